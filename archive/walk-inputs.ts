import { type Dirent, opendirSync, readdirSync, type Stats, statSync } from "node:fs";
import type { Format } from "./capture.ts";
import { decodeFileName, systemPath } from "./file-name.ts";
import { isTreeRoot } from "./formats/detect-format.ts";

export interface WalkOptions {
  /** The order of the given paths. By default, as given. */
  paths?: "given" | "sorted" | "reversed";
  /** The order within a folder. By default, sorted. */
  walk?: "fs" | "sorted" | "reversed";
  /** With `tree`, each given folder is read as a tree's root, even if it has no state folder. */
  format?: Format;
}

/** Unfinished downloads, and files left by file managers and version control. They are read only if given by name. */
const LITTER = /\.(?:part|crdownload)$|^\._|^(?:\.DS_Store|Thumbs\.db|desktop\.ini)$/;
const LITTER_FOLDERS = new Set([".git", "__MACOSX", "lost+found"]);

/**
 * Yields the files and tree roots at or under some paths. Symbolic links are followed, but loops are skipped. An
 * unreadable path is yielded too, so that its error is reported in order and follows `--errors`.
 */
export function* walkInputs(paths: Iterable<string>, options: WalkOptions = {}): Generator<string> {
  const { paths: order = "given", walk = "sorted", format } = options;
  for (const path of order === "given" ? paths : inOrder([...paths], order, (path) => path)) {
    const stats = look(path);
    if (stats?.isDirectory() && format !== "tree") yield* walkFolder(path, walk, []);
    else yield path;
  }
}

interface Entry {
  name: string;
  isFolder: boolean;
}

function* walkFolder(folder: string, order: NonNullable<WalkOptions["walk"]>, above: string[]): Generator<string> {
  const prefix = folder.endsWith("/") ? folder : `${folder}/`;
  let identity: string;
  let entries: Entry[] | undefined;
  try {
    const { dev, ino } = statSync(systemPath(folder), { bigint: true });
    identity = `${dev} ${ino}`;
    if (above.includes(identity)) return;
    if (!isTreeRoot(folder)) entries = entriesOf(prefix);
  } catch {
    return yield folder;
  }
  if (!entries) return yield folder;
  // Adding the slash to folder names gives the same order as sorting the full paths.
  if (order !== "fs") entries = inOrder(entries, order, ({ name, isFolder }) => (isFolder ? `${name}/` : name));
  for (const { name, isFolder } of entries) {
    if (isFolder) yield* walkFolder(prefix + name, order, [...above, identity]);
    else yield prefix + name;
  }
}

function entriesOf(prefix: string): Entry[] {
  return listFolder(prefix).flatMap((entry) => {
    const name = typeof entry.name === "string" ? entry.name : decodeFileName(entry.name);
    const target = entry.isSymbolicLink() ? look(prefix + name) : entry;
    if (target?.isDirectory()) return LITTER_FOLDERS.has(name) ? [] : { name, isFolder: true };
    // Reading a pipe or a device might never end.
    return LITTER.test(name) || (target && !target.isFile()) ? [] : { name, isFolder: false };
  });
}

/**
 * `readdirSync` sorts, so it cannot give the order on disk. It is the fallback because only it returns names as bytes.
 */
function listFolder(folder: string): Dirent<string | Buffer>[] {
  const entries: Dirent[] = [];
  const directory = opendirSync(systemPath(folder), { bufferSize: 512 });
  try {
    for (let entry = directory.readSync(); entry; entry = directory.readSync()) entries.push(entry);
  } finally {
    directory.closeSync();
  }
  if (!entries.some(({ name }) => name.includes("\ufffd"))) return entries;
  return readdirSync(systemPath(folder), { encoding: "buffer", withFileTypes: true });
}

/** Sorts by code point, whatever the locale. */
function inOrder<T>(items: T[], order: "sorted" | "reversed", keyOf: (item: T) => string): T[] {
  const keyed = items.map((item) => ({ item, key: Buffer.from(keyOf(item)).toString("latin1") }));
  const sorted = keyed.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key))).map(({ item }) => item);
  return order === "sorted" ? sorted : sorted.reverse();
}

function look(path: string): Stats | undefined {
  try {
    return statSync(systemPath(path));
  } catch {
    return undefined;
  }
}
