import { hash } from "node:crypto";
import { type Dir, type Dirent, opendirSync } from "node:fs";
import { errorCode } from "../core/error.ts";
import { isTreePath, SELF } from "./layout.ts";
import { pathsOf, type VaultRecord } from "./record.ts";
import type { Tree } from "./tree.ts";

export interface Unclaimed {
  /** Relative to the tree. */
  path: string;
  /** `special` is a pipe, a socket or a device. */
  kind: "file" | "mirror" | "link" | "special";
}

/**
 * What lies among the bodies and mirrors without a record, as all does in a tree of the Python url-vault. It follows no
 * link. Each entry that it passes over yields `undefined`, so that the caller can always pause.
 */
export function* unclaimedFiles(tree: Tree, claimed: ClaimedPaths): Generator<Unclaimed | undefined> {
  for (const entry of entriesOf(tree.root)) {
    if (!isTreePath(`${entry.name}/host`)) continue;
    if (entry.isDirectory()) yield* unclaimedIn(tree, entry.name, claimed);
    else yield { path: entry.name, kind: kindOf(entry) };
  }
}

/** The paths of records. It keeps 52 bits of each one's hash: eight bytes, where a `Set` would keep the text. */
export class ClaimedPaths {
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

function* unclaimedIn(tree: Tree, directory: string, claimed: ClaimedPaths): Generator<Unclaimed | undefined> {
  for (const entry of entriesOf(tree.absolute(directory))) {
    const path = `${directory}/${entry.name}`;
    if (claimed.has(entry.isDirectory() ? `${path}/` : entry.name === SELF ? directory : path)) yield undefined;
    else if (entry.isDirectory() && !tree.isUnclaimedMirror(path)) {
      yield undefined;
      yield* unclaimedIn(tree, path, claimed);
    } else yield { path, kind: kindOf(entry) };
  }
}

function kindOf(entry: Dirent): Unclaimed["kind"] {
  return entry.isDirectory() ? "mirror" : entry.isFile() ? "file" : entry.isSymbolicLink() ? "link" : "special";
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

/** Some disks list a name in another Unicode form than it was written in. */
function digestOf(path: string): number {
  return Number.parseInt(hash("sha256", path.normalize()).slice(0, 13), 16);
}
