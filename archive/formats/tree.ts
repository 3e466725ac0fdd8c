// Reads a url-vault tree as an archive. A tree stores no requests, so each capture gets a plain GET request.
import { closeSync, createReadStream, readFileSync } from "node:fs";
import { STATUS_CODES } from "node:http";
import { VaultError } from "../../core/error.ts";
import { HASH_MARK, SELF } from "../../vault/layout.ts";
import { type OpenFile, openBody } from "../../vault/open-body.ts";
import { guessHeaders } from "../../vault/open-unrecorded.ts";
import type { VaultRecord } from "../../vault/record.ts";
import { Tree } from "../../vault/tree.ts";
import { RecordedPaths, unrecordedFiles } from "../../vault/unrecorded-files.ts";
import { type Capture, type Content, contentOf } from "../capture.ts";
import { describeLimit, MAX_BODY_BYTES } from "./limits.ts";

interface StoredResponse {
  url: string;
  time: number;
  status: number;
  headers: Record<string, string>;
  accepts?: string[];
  key?: string;
  /** The body's path, relative to the tree. */
  path?: string;
}

/** Yields a capture for each body, redirect and absent URL, then for each file without a record. Skips git mirrors. */
export async function* readTree(root: string): AsyncGenerator<Capture> {
  const tree = new Tree(root);
  try {
    const claimed = new RecordedPaths();
    let index = 0;
    for (const record of tree.records.all()) {
      claimed.add(record);
      for (const stored of responsesOf(record)) yield captureOf(tree, root, stored, index++);
    }
    for (const item of unrecordedFiles(tree, claimed)) {
      const stored = item?.kind === "file" ? guessResponse(tree, item.path) : undefined;
      if (stored) yield captureOf(tree, root, stored, index++);
    }
  } finally {
    tree.close();
  }
}

/** The captures of one record, for a caller that knows which records changed. `index` counts within the record. */
export function capturesOfRecord(tree: Tree, record: VaultRecord): Capture[] {
  return responsesOf(record).map((stored, index) => captureOf(tree, tree.root, stored, index));
}

function responsesOf(record: VaultRecord): StoredResponse[] {
  if (record.kind === "mirror") return [];
  const known = { url: record.url, key: record.key, time: Date.parse(record.fetched) };
  if (record.kind === "body") {
    return record.bodies.map(({ status, headers, size, accepts, path }) => {
      return { ...known, status, accepts, path, headers: { ...headers, "content-length": String(size) } };
    });
  }
  const headers: StoredResponse["headers"] = record.kind === "redirect" ? { location: record.location } : {};
  return [{ ...known, status: record.status, accepts: record.accepts, headers }];
}

function guessResponse(tree: Tree, path: string): StoredResponse | undefined {
  const url = urlAt(path);
  const opened = url && openBody(tree, path);
  if (!url || !opened) return undefined;
  try {
    const headers = { ...guessHeaders(url, opened), "content-length": String(opened.stats.size) };
    return { url: url.href, time: Math.trunc(opened.stats.mtimeMs), status: 200, headers, path };
  } finally {
    closeSync(opened.fd);
  }
}

/** Derives the URL from a path in the tree. That is not possible for a name that contains a hash. */
function urlAt(path: string): URL | undefined {
  const [scheme, host = "", ...names] = path.split("/");
  if (!scheme?.startsWith("http") || names.length === 0 || path.includes(HASH_MARK)) return undefined;
  if (names.at(-1) === SELF) names.pop();
  if (names.at(-2) === "__type__") names.splice(-2);
  const query = names.at(-2) === "__query__" ? names.splice(-2)[1] : undefined;
  const segments = names.map((name) =>
    /^__(?:root|empty)__$/.test(name) ? "" : name.replace(/[?#\\]|%(?![\dA-F]{2})/gi, encodeURIComponent),
  );
  try {
    const authority = decodeURIComponent(host.replace(/\+\d+$/, "")).replace(/.*:.*/, "[$&]");
    const port = /\+(\d+)$/.exec(host)?.[1] ?? "";
    const search = query === undefined ? "" : `?${decodeURIComponent(query.replace(/^__empty__$/, ""))}`;
    return new URL(`${scheme}://${authority}:${port}/${segments.join("/")}${search}`);
  } catch {
    return undefined;
  }
}

function captureOf(tree: Tree, root: string, stored: StoredResponse, index: number): Capture {
  const { url, time, status, headers, accepts, key, path } = stored;
  const bodyFile = path === undefined ? undefined : tree.absoluteBodyPath(path);
  const accept = accepts?.[0];
  return {
    agent: "url-vault",
    protocol: "HTTP/1.1",
    request: { time, method: "GET", url, headers: accept ? [["accept", accept]] : [], complete: true, body: noBody() },
    response: {
      time,
      code: status,
      reason: STATUS_CODES[status] ?? "",
      headers: Object.entries(headers),
      complete: true,
      body: path === undefined ? noBody() : bodyAt(tree, path, Number(headers["content-length"])),
    },
    finishTime: time,
    extra: {},
    source: { file: root, format: "tree", index, key, bodyFile },
  };
}

function noBody(): Content {
  return contentOf(Buffer.alloc(0));
}

/** A body in a tree, which is opened only when it is read. */
export function bodyAt(tree: Tree, path: string, size: number): Content {
  const open = (): OpenFile => {
    const opened = openBody(tree, path);
    if (opened?.stats.size === size) return opened;
    if (opened) closeSync(opened.fd);
    const problem = opened ? "does not have its recorded size" : "is missing";
    throw new VaultError("failed", `${tree.absolute(path)}: the body ${problem}`, { hint: "Run url-vault verify." });
  };
  const { read } = contentOf(() => {
    if (size > MAX_BODY_BYTES) {
      throw new VaultError("input", `${tree.absolute(path)}: the body is larger than ${describeLimit(MAX_BODY_BYTES)}`);
    }
    const { fd } = open();
    try {
      return readFileSync(fd);
    } finally {
      closeSync(fd);
    }
  });
  return {
    read,
    async *stream() {
      yield* createReadStream("", { fd: open().fd });
    },
  };
}
