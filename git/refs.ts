import { join } from "node:path";
import { listDirectory, readPlainFile } from "./files.ts";

/** Object ids by the full name of each ref. Names are bytes, held as Latin-1. */
export type Refs = Map<string, string>;

export type ObjectFormat = "sha1" | "sha256";

/** The refs that are url-vault's own. No origin's ref goes there. */
export const PRIVATE_REFS = "refs/url-vault/";

/** The rules of git-check-ref-format(1). */
export function isRefName(name: string): boolean {
  return /^refs\/[!-~\x80-\xff]+$/.test(name) && !/[~^:?*[\\]|\.\.|@\{|\/[./]|\.lock(?:\/|$)|[./]$/.test(name);
}

export function isObjectId(text: string): boolean {
  return /^(?:[\da-f]{40}|[\da-f]{64})$/.test(text);
}

/** Undefined if there is no ref to tell by. */
export function objectFormatOf(refs: Refs): ObjectFormat | undefined {
  const [id] = refs.values();
  return id === undefined ? undefined : id.length === 64 ? "sha256" : "sha1";
}

/** A mirror's refs, read without git. Loose ones, which only other tools write, come before packed ones. */
export function readRefs(mirror: string): Refs {
  const refs: Refs = new Map();
  const add = (name: string, id: string) => isRefName(name) && isObjectId(id) && refs.set(name, id);
  // Read first, since whoever packs them removes them only after writing `packed-refs`.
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
 * HEAD and the refs cannot switch in one step, and HEAD must always name a branch that is there. So a new default
 * branch joins the held refs first, then HEAD switches, then the rest. Undefined if that first step is not needed.
 */
export function bridgeToHead(held: Refs, next: Refs, branch = ""): string | undefined {
  const id = next.get(branch);
  return id && held.size > 0 && !held.has(branch) ? formatPackedRefs(new Map(held).set(branch, id)) : undefined;
}

function looseRefs(mirror: string, directory: string): string[] {
  return listDirectory(join(mirror, directory)).flatMap((entry) => {
    const path = `${directory}/${entry.name}`;
    return entry.isDirectory() ? looseRefs(mirror, path) : [path];
  });
}
