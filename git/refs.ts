import { join } from "node:path";
import { listDirectory, readPlainFile } from "./files.ts";

/** Object ids by full ref name. Names are bytes, decoded as Latin-1. */
export type Refs = Map<string, string>;

export type ObjectFormat = "sha1" | "sha256";

/** The prefix of url-vault's private refs. An origin's refs are never stored under it. */
export const PRIVATE_REFS = "refs/url-vault/";

/** The rules of git-check-ref-format(1). */
export function isRefName(name: string): boolean {
  return /^refs\/[!-~\x80-\xff]+$/.test(name) && !/[~^:?*[\\]|\.\.|@\{|\/[./]|\.lock(?:\/|$)|[./]$/.test(name);
}

export function isObjectId(text: string): boolean {
  return /^(?:[\da-f]{40}|[\da-f]{64})$/.test(text);
}

/** Undefined if there are no refs. */
export function objectFormatOf(refs: Refs): ObjectFormat | undefined {
  const [id] = refs.values();
  return id === undefined ? undefined : id.length === 64 ? "sha256" : "sha1";
}

/** Reads a mirror's refs without git. Loose refs, which only other tools write, override packed ones. */
export function readRefs(mirror: string): Refs {
  const refs: Refs = new Map();
  const add = (name: string, id: string) => isRefName(name) && isObjectId(id) && refs.set(name, id);
  // Read loose refs first, because git deletes them only after it has written them to `packed-refs`.
  const loose = looseRefs(mirror, "refs").map((path) => ({ path, id: readPlainFile(join(mirror, path))?.trim() }));
  for (const line of readPlainFile(join(mirror, "packed-refs"))?.split(/\r?\n/) ?? []) {
    const [id = "", name = ""] = line.split(" ");
    add(name, id);
  }
  for (const { path, id = "" } of loose) add(Buffer.from(path).toString("latin1"), id);
  return refs;
}

/** The branch that a mirror's HEAD names. */
export function readHead(mirror: string): string | undefined {
  return parseHead(readPlainFile(join(mirror, "HEAD")) ?? "");
}

export function parseHead(text: string): string | undefined {
  const name = /^ref: (.*?)\r?\n?$/.exec(text)?.[1];
  return name !== undefined && isRefName(name) ? name : undefined;
}

export function formatHead(branch = "refs/heads/main"): string {
  return `ref: ${branch}\n`;
}

export function formatPackedRefs(refs: Refs): string {
  const lines = [...refs.keys()].sort().map((name) => `${refs.get(name)} ${name}\n`);
  return `# pack-refs with: sorted \n${lines.join("")}`;
}

/**
 * HEAD and the refs cannot change in one step, and HEAD must always name an existing branch. So a new default branch is
 * first added to the current refs, then HEAD changes, then the other refs. Returns `packed-refs` for that first step,
 * or undefined if it is not needed.
 */
export function refsBeforeHeadChange(current: Refs, next: Refs, branch = ""): string | undefined {
  const id = next.get(branch);
  return id && current.size > 0 && !current.has(branch)
    ? formatPackedRefs(new Map(current).set(branch, id))
    : undefined;
}

function looseRefs(mirror: string, directory: string): string[] {
  return listDirectory(join(mirror, directory)).flatMap((item) => {
    const path = `${directory}/${item.name}`;
    return item.isDirectory() ? looseRefs(mirror, path) : [path];
  });
}
