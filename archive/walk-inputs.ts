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
const JUNK_FILES = /\.(?:part|crdownload)$|^\._|^(?:\.DS_Store|Thumbs\.db|desktop\.ini)$/;
const JUNK_FOLDERS = new Set([".git", "__MACOSX", "lost+found"]);

/**
 * Yields the files and tree roots at or under some paths. Symbolic links are followed, but loops are skipped. An
 * unreadable path is yielded too, so that its error is reported in order and follows `--errors`.
 */
export function* walkInputs(paths: Iterable<string>, options: WalkOptions = {}): Generator<string> {
  const { paths: order = "given", walk = "sorted", format } = options;
  for (const path of order === "given" ? paths : inOrder([...paths], order, (path) => path)) {
    const stats = tryStat(path);
    if (stats?.isDirectory() && format !== "tree") yield* walkFolder(path, walk, []);
    else yield path;
  }
}

interface DirectoryItem {
  name: string;
  isFolder: boolean;
}

function* walkFolder(folder: string, order: NonNullable<WalkOptions["walk"]>, above: string[]): Generator<string> {
  const prefix = folder.endsWith("/") ? folder : `${folder}/`;
  let identity: string;
  let items: DirectoryItem[] | undefined;
  try {
    const { dev, ino } = statSync(systemPath(folder), { bigint: true });
    identity = `${dev} ${ino}`;
    if (above.includes(identity)) return;
    if (!isTreeRoot(folder)) items = itemsOf(prefix);
  } catch {
    return yield folder;
  }
  if (!items) return yield folder;
  // Adding the slash to folder names gives the same order as sorting the full paths.
  if (order !== "fs") items = inOrder(items, order, ({ name, isFolder }) => (isFolder ? `${name}/` : name));
  for (const { name, isFolder } of items) {
    if (isFolder) yield* walkFolder(prefix + name, order, [...above, identity]);
    else yield prefix + name;
  }
}

function itemsOf(prefix: string): DirectoryItem[] {
  return listFolder(prefix).flatMap((item) => {
    const name = typeof item.name === "string" ? item.name : decodeFileName(item.name);
    const target = item.isSymbolicLink() ? tryStat(prefix + name) : item;
    if (target?.isDirectory()) return JUNK_FOLDERS.has(name) ? [] : { name, isFolder: true };
    // Reading a pipe or a device might never end.
    return JUNK_FILES.test(name) || (target && !target.isFile()) ? [] : { name, isFolder: false };
  });
}

/**
 * `readdirSync` sorts, so it cannot give the order on disk. It is the fallback because only it returns names as bytes.
 */
function listFolder(folder: string): Dirent<string | Buffer>[] {
  const items: Dirent[] = [];
  const directory = opendirSync(systemPath(folder), { bufferSize: 512 });
  try {
    for (let item = directory.readSync(); item; item = directory.readSync()) items.push(item);
  } finally {
    directory.closeSync();
  }
  if (!items.some(({ name }) => name.includes("\ufffd"))) return items;
  return readdirSync(systemPath(folder), { encoding: "buffer", withFileTypes: true });
}

/** Sorts by code point, whatever the locale. */
function inOrder<T>(items: T[], order: "sorted" | "reversed", keyOf: (item: T) => string): T[] {
  const keyed = items.map((item) => ({ item, key: Buffer.from(keyOf(item)).toString("latin1") }));
  const sorted = keyed.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key))).map(({ item }) => item);
  return order === "sorted" ? sorted : sorted.reverse();
}

function tryStat(path: string): Stats | undefined {
  try {
    return statSync(systemPath(path));
  } catch {
    return undefined;
  }
}
