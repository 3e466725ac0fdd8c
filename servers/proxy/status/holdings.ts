import { hash } from "node:crypto";
import { type Dir, type Dirent, opendirSync } from "node:fs";
import { errorCode } from "../../../core/error.ts";
import { HASH_MARK, isTreePath, pathOf, SELF } from "../../../vault/layout.ts";
import { pathsOf, type VaultRecord } from "../../../vault/record.ts";
import type { Tree } from "../../../vault/tree.ts";
import { percentDecode } from "../../../vault/url.ts";

export interface Holding {
  /** Unique, short enough for a link, and sorts as the tree does. */
  id: string;
  url: string;
  kind: VaultRecord["kind"];
  size?: number;
  fetched: string | Date;
}

/**
 * Every record, then every file and mirror that has none, as in a tree of the Python url-vault. Each file that it passes
 * over yields `undefined`, so that the caller can always pause.
 */
export function* holdings(tree: Tree): Generator<Holding | undefined> {
  const claimed = new PathSet();
  for (const record of tree.records.all()) {
    const { key, url, kind, fetched } = record;
    const end = kind === "mirror" ? "/" : "";
    for (const path of pathsOf(record)) claimed.add(path + end);
    const size = kind === "body" ? record.bodies.reduce((sum, body) => sum + body.size, 0) : undefined;
    yield { id: pathOf(key) + end, url, kind, size, fetched };
  }
  for (const { name } of entriesOf(tree.root)) {
    if (isTreePath(`${name}/host`) && tree.stat(name)?.isDirectory()) yield* unrecorded(tree, name, claimed);
  }
}

function* unrecorded(tree: Tree, directory: string, claimed: PathSet): Generator<Holding | undefined> {
  for (const entry of entriesOf(tree.absolute(directory))) {
    const path = `${directory}/${entry.name}`;
    if (claimed.has(entry.isDirectory() ? `${path}/` : entry.name === SELF ? directory : path)) yield undefined;
    else if (entry.isDirectory() && !tree.isUnclaimedMirror(path)) {
      yield undefined;
      yield* unrecorded(tree, path, claimed);
    } else yield path.includes(HASH_MARK) ? undefined : describe(tree, path);
  }
}

/** A link is never served, so it is not listed. */
function describe(tree: Tree, path: string): Holding | undefined {
  const stats = tree.stat(path);
  const common = stats && { url: likelyUrl(path), fetched: stats.mtime };
  if (common && stats.isDirectory()) return { ...common, id: `${path}/`, kind: "mirror" };
  return common && stats.isFile() ? { ...common, id: path, kind: "body", size: stats.size } : undefined;
}

/** A path keeps less than its URL had, so this is only for showing. */
function likelyUrl(path: string): string {
  return path
    .replace(/^(\w+)\/([^/+]+)(?:\+(\d+))?/, (_, scheme, host, port) => `${scheme}://${host}${port ? `:${port}` : ""}`)
    .replace(/\/__self__$|(?<=\/)__(?:root|empty)__(?=\/|$)/g, "")
    .replace(/\/__query__\/([^/]*)/, (_, query: string) => `?${percentDecode(query)}`);
}

/** A few at a time, since one directory may hold a million. One that has gone, or may not be read, has none. */
function* entriesOf(path: string): Generator<Dirent> {
  let directory: Dir | undefined;
  try {
    directory = opendirSync(path);
    for (let entry = directory.readSync(); entry; entry = directory.readSync()) yield entry;
  } catch (error) {
    if (!["ENOENT", "ENOTDIR", "EACCES"].includes(errorCode(error) ?? "")) throw error;
  } finally {
    directory?.closeSync();
  }
}

/** Keeps 52 bits of each path's hash: eight bytes, where a `Set` would keep the text. */
class PathSet {
  readonly #buckets: number[][] = Array.from({ length: 16_384 }, () => []);

  add(path: string): void {
    const digest = digestOf(path);
    this.#buckets[digest % this.#buckets.length]?.push(digest);
  }

  has(path: string): boolean {
    const digest = digestOf(path);
    return this.#buckets[digest % this.#buckets.length]?.includes(digest) ?? false;
  }
}

/** Some disks list a name in another Unicode form than it was written in. */
function digestOf(path: string): number {
  return Number.parseInt(hash("sha256", path.normalize()).slice(0, 13), 16);
}
