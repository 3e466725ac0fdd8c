// A record as a bundle stores it: without the fields that are local to one tree, and with a mirror's refs.
import { validateHeaderName } from "node:http";
import { explain } from "../../core/error.ts";
import { parseUrl } from "../../core/url.ts";
import { isObjectId, isRefName, readHead, readRefs } from "../../git/refs.ts";
import { isTreePath, keyOf } from "../layout.ts";
import {
  type AbsentRecord,
  type Body,
  type BodyRecord,
  type MirrorRecord,
  mergeSources,
  type RedirectRecord,
  type VaultRecord,
} from "../record.ts";
import { parseLine } from "../record-line.ts";
import type { Tree } from "../tree.ts";

const LINE_BREAK = /[\0\r\n]/;

type Shared<T> = Omit<T, "from" | "damaged" | "advertised" | "path" | "bodies">;

export interface PortableBody extends Omit<Body, "path"> {
  /** The bundle member that has the bytes. Absent if the offline side already has them. */
  path?: string;
}

export interface PortableMirror extends Shared<MirrorRecord> {
  refs: Record<string, string>;
  head?: string;
  /** The bundle member that has the new objects. Absent if there are none. */
  path?: string;
}

export type PortableRecord =
  (Shared<BodyRecord> & { bodies: PortableBody[] }) | PortableMirror | Shared<RedirectRecord> | Shared<AbsentRecord>;

/** The result has no member paths yet. */
export function toPortable(tree: Tree, { from: _from, damaged: _damaged, ...record }: VaultRecord): PortableRecord {
  if (record.kind === "body") return { ...record, bodies: record.bodies.map(({ path: _, ...body }) => body) };
  if (record.kind !== "mirror") return record;
  const { path, advertised: _, ...shared } = record;
  const mirror = tree.absolute(path);
  return { ...shared, refs: Object.fromEntries(readRefs(mirror)), head: readHead(mirror) };
}

/** The members that a record names. */
export function membersOf(record: PortableRecord): string[] {
  const items = record.kind === "body" ? record.bodies : record.kind === "mirror" ? [record] : [];
  return items.flatMap(({ path }) => path ?? []);
}

/** Validates a record from a bundle, which is untrusted input. Returns the problem, if there is one. */
export function findRecordProblem(record: PortableRecord): string | undefined {
  try {
    if (!isStorable(record)) return "it is not a valid record";
    if (["from", "damaged", "advertised"].some((name) => name in record))
      return "it has a field that is local to a tree";
    const kind = record.key.endsWith("/") ? "git" : "url";
    const { url, userinfo } = parseUrl(kind, record.url);
    if (userinfo !== undefined) return "its URL contains credentials";
    if (keyOf(kind, url) !== record.key) return "its key does not match its URL";
    if (record.kind !== "absent" && (record.kind === "mirror") !== (kind === "git"))
      return "its key does not match its kind";
    if (!membersOf(record).every((path) => typeof path === "string" && isTreePath(path)))
      return "it points outside the tree";
    if (record.kind === "mirror") return hasValidRefs(record) ? undefined : "a ref is not valid";
    if (record.kind === "body") return findBodyProblem(record.bodies);
    if (record.kind === "redirect" && LINE_BREAK.test(record.location)) return "its location contains a line break";
    return undefined;
  } catch (error) {
    return error instanceof TypeError && !("code" in error) ? "it is not a valid record" : explain(error);
  }
}

/** Applies the same validation as for the tree's own records. That needs a path for each file, so one is made up. */
function isStorable(record: PortableRecord): boolean {
  const path = "http/placed";
  const bodies = record.kind === "body" ? record.bodies.map((body) => ({ ...body, path })) : undefined;
  const stored = parseLine(JSON.stringify({ ...record, refs: undefined, path, bodies }));
  return stored !== undefined && mergeSources(record.sources).length === record.sources.length;
}

function hasValidRefs({ refs, head }: PortableMirror): boolean {
  const isValid = ([name, id]: [string, string]) => isRefName(name) && typeof id === "string" && isObjectId(id);
  const isOneFormat = new Set(Object.values(refs).map((id) => id.length)).size <= 1;
  const isHead = head === undefined || (typeof head === "string" && isRefName(head));
  return Object.entries(refs).every(isValid) && isOneFormat && isHead;
}

function findBodyProblem(bodies: PortableBody[]): string | undefined {
  if (new Set(bodies.map(({ variant }) => variant)).size < bodies.length) return "two bodies have the same variant";
  for (const { size, sha256, headers } of bodies) {
    if (size < 0 || typeof sha256 !== "string") return "a body is not valid";
    for (const [name, value] of Object.entries(headers)) {
      validateHeaderName(name);
      if (LINE_BREAK.test(value)) return "a header contains a line break";
    }
  }
  return undefined;
}
