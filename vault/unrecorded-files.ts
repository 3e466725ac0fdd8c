import { hash } from "node:crypto";
import { type Dir, type Dirent, opendirSync } from "node:fs";
import { errorCode } from "../core/error.ts";
import { isTreePath, SELF } from "./layout.ts";
import { pathsOf, type VaultRecord } from "./record.ts";
import type { Tree } from "./tree.ts";

export interface UnrecordedFile {
  /** Relative to the tree. */
  path: string;
  /** `special` is a pipe, a socket or a device. */
  kind: "file" | "mirror" | "link" | "special";
}

/**
 * Lists the files and mirrors that have no record, like everything in a Python url-vault tree. It follows no symbolic
 * link. It yields `undefined` for each item that it skips, so that the caller can pause at any time.
 */
export function* unrecordedFiles(tree: Tree, recorded: RecordedPaths): Generator<UnrecordedFile | undefined> {
  for (const item of itemsOf(tree.root)) {
    if (!isTreePath(`${item.name}/host`)) continue;
    if (item.isDirectory()) yield* unrecordedIn(tree, item.name, recorded);
    else yield { path: item.name, kind: kindOf(item) };
  }
}

/**
 * The set of recorded paths. To save memory it keeps 52 bits of each path's hash, where a `Set` would keep the text.
 */
export class RecordedPaths {
  readonly #buckets: number[][] = Array.from({ length: 16_384 }, () => []);

  add(record: VaultRecord): void {
    for (const path of pathsOf(record)) {
      const digest = digestOf(record.kind === "mirror" ? `${path}/` : path);
      this.#buckets[digest % this.#buckets.length]?.push(digest);
    }
  }

  /** A mirror's path ends in `/`. */
  has(path: string): boolean {
    const digest = digestOf(path);
    return this.#buckets[digest % this.#buckets.length]?.includes(digest) ?? false;
  }
}

function* unrecordedIn(tree: Tree, directory: string, recorded: RecordedPaths): Generator<UnrecordedFile | undefined> {
  for (const item of itemsOf(tree.absolute(directory))) {
    const path = `${directory}/${item.name}`;
    if (recorded.has(item.isDirectory() ? `${path}/` : item.name === SELF ? directory : path)) yield undefined;
    else if (item.isDirectory() && !tree.isUnrecordedMirror(path)) {
      yield undefined;
      yield* unrecordedIn(tree, path, recorded);
    } else yield { path, kind: kindOf(item) };
  }
}

function kindOf(item: Dirent): UnrecordedFile["kind"] {
  return item.isDirectory() ? "mirror" : item.isFile() ? "file" : item.isSymbolicLink() ? "link" : "special";
}

/** Streams a directory, which may have a million items. A missing or unreadable one counts as empty. */
function* itemsOf(path: string): Generator<Dirent> {
  let directory: Dir | undefined;
  try {
    directory = opendirSync(path);
    for (let item = directory.readSync(); item; item = directory.readSync()) yield item;
  } catch (error) {
    if (!["ENOENT", "ENOTDIR", "EACCES"].includes(errorCode(error) ?? "")) throw error;
  } finally {
    directory?.closeSync();
  }
}

/** Some disks list a name in another Unicode form than it was written in. */
function digestOf(path: string): number {
  return Number.parseInt(hash("sha256", path.normalize()).slice(0, 13), 16);
}
