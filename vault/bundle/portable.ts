// A record as it travels: without what is local to a tree, and with a mirror's refs.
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
  /** The bundle's member with its bytes. Absent: the far side has them. */
  path?: string;
}

export interface PortableMirror extends Shared<MirrorRecord> {
  refs: Record<string, string>;
  head?: string;
  /** The bundle's member with the objects that the far side lacks, if it lacks any. */
  path?: string;
}

export type Portable =
  (Shared<BodyRecord> & { bodies: PortableBody[] }) | PortableMirror | Shared<RedirectRecord> | Shared<AbsentRecord>;

/** It names no member yet. */
export function toPortable(tree: Tree, { from: _from, damaged: _damaged, ...record }: VaultRecord): Portable {
  if (record.kind === "body") return { ...record, bodies: record.bodies.map(({ path: _, ...body }) => body) };
  if (record.kind !== "mirror") return record;
  const { path, advertised: _, ...shared } = record;
  const mirror = tree.absolute(path);
  return { ...shared, refs: Object.fromEntries(readRefs(mirror)), head: readHead(mirror) };
}

/** The members that a record names. */
export function membersOf(record: Portable): string[] {
  const holders = record.kind === "body" ? record.bodies : record.kind === "mirror" ? [record] : [];
  return holders.flatMap(({ path }) => path ?? []);
}

/** What is wrong with a record of a bundle, none of which is taken on trust. */
export function faultIn(record: Portable): string | undefined {
  try {
    if (!isStorable(record)) return "it is not a record";
    if (["from", "damaged", "advertised"].some((name) => name in record)) return "it has a field of one tree's own";
    const kind = record.key.endsWith("/") ? "git" : "url";
    const { url, userinfo } = parseUrl(kind, record.url);
    if (userinfo !== undefined) return "its URL holds credentials";
    if (keyOf(kind, url) !== record.key) return "its key is not its URL's";
    if (record.kind !== "absent" && (record.kind === "mirror") !== (kind === "git")) return "its key is another kind's";
    if (!membersOf(record).every((path) => typeof path === "string" && isTreePath(path)))
      return "it points outside the tree";
    if (record.kind === "mirror") return hasSoundRefs(record) ? undefined : "a ref is not valid";
    if (record.kind === "body") return faultInBodies(record.bodies);
    if (record.kind === "redirect" && LINE_BREAK.test(record.location)) return "its location holds a line break";
    return undefined;
  } catch (error) {
    return error instanceof TypeError && !("code" in error) ? "it is not a record" : explain(error);
  }
}

/** By the test that the tree's own lines must pass, which wants a path for each file. */
function isStorable(record: Portable): boolean {
  const path = "http/placed";
  const bodies = record.kind === "body" ? record.bodies.map((body) => ({ ...body, path })) : undefined;
  const stored = parseLine(JSON.stringify({ ...record, refs: undefined, path, bodies }));
  return stored !== undefined && mergeSources(record.sources).length === record.sources.length;
}

function hasSoundRefs({ refs, head }: PortableMirror): boolean {
  const isSound = ([name, id]: [string, string]) => isRefName(name) && typeof id === "string" && isObjectId(id);
  const isOneFormat = new Set(Object.values(refs).map((id) => id.length)).size <= 1;
  const isHead = head === undefined || (typeof head === "string" && isRefName(head));
  return Object.entries(refs).every(isSound) && isOneFormat && isHead;
}

function faultInBodies(bodies: PortableBody[]): string | undefined {
  if (new Set(bodies.map(({ variant }) => variant)).size < bodies.length) return "two bodies have one place";
  for (const { size, sha256, headers } of bodies) {
    if (size < 0 || typeof sha256 !== "string") return "a body is not valid";
    for (const [name, value] of Object.entries(headers)) {
      validateHeaderName(name);
      if (LINE_BREAK.test(value)) return "a header holds a line break";
    }
  }
  return undefined;
}
