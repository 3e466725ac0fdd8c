import { type Dirent, readdirSync } from "node:fs";
import { isMissing } from "../core/error.ts";
import { foldName, HASH_MARK } from "./layout.ts";

/** `unsorted` is a directory that has not yet been told apart from a mirror. */
export type Kind = "file" | "directory" | "mirror" | "unsorted" | "link";

interface Entry {
  name: string;
  kind: Kind;
}

interface Listing {
  /** By folded name. Only a tree made by another tool has several under one. */
  entries: Map<string, Entry[]>;
  hasHashedNames: boolean;
}

/** Listings that are not in use are dropped once this many names have been read or added since the last time. */
const MAX_NAMES = 100_000;

/** The writer's memory of directories, so that a clash of letter case is seen on any disk without a call a file. */
export class Listings {
  readonly #root: string;
  #recent = new Map<string, Listing>();
  #older = new Map<string, Listing>();
  #names = 0;

  constructor(root: string) {
    this.#root = root;
  }

  entry(directory: string, name: string): Entry | undefined {
    return this.#of(directory)
      .entries.get(foldName(name))
      ?.find((entry) => entry.name === name);
  }

  /** Whether the name is there in any case. */
  hasFolded(directory: string, name: string): boolean {
    return this.#of(directory).entries.has(foldName(name));
  }

  hasHashedNames(directory: string): boolean {
    return this.#of(directory).hasHashedNames;
  }

  add(directory: string, name: string, kind: Kind): void {
    const entry = this.entry(directory, name);
    if (entry) entry.kind = kind;
    else this.#insert(this.#of(directory), { name, kind });
  }

  remove(directory: string, name: string): void {
    const entries = (this.#recent.get(directory) ?? this.#older.get(directory))?.entries;
    const others = entries?.get(foldName(name))?.filter((entry) => entry.name !== name) ?? [];
    if (others.length > 0) entries?.set(foldName(name), others);
    else entries?.delete(foldName(name));
  }

  /** Bounds memory, yet keeps a huge directory that is being filled: reading it for each batch would be quadratic. */
  age(): void {
    if (this.#names < MAX_NAMES) return;
    this.#older = this.#recent;
    this.#recent = new Map();
    this.#names = 0;
  }

  clear(): void {
    this.#recent.clear();
    this.#older.clear();
  }

  #of(directory: string): Listing {
    let listing = this.#recent.get(directory);
    if (!listing) {
      listing = this.#older.get(directory) ?? this.#read(directory);
      this.#recent.set(directory, listing);
    }
    return listing;
  }

  #read(directory: string): Listing {
    const listing: Listing = { entries: new Map(), hasHashedNames: false };
    try {
      for (const found of readdirSync(`${this.#root}/${directory}`, { withFileTypes: true })) {
        this.#insert(listing, { name: found.name, kind: kindOf(found) });
      }
    } catch (error) {
      if (!isMissing(error)) throw error;
    }
    return listing;
  }

  #insert(listing: Listing, entry: Entry): void {
    const folded = foldName(entry.name);
    listing.entries.set(folded, [...(listing.entries.get(folded) ?? []), entry]);
    listing.hasHashedNames ||= entry.name.includes(HASH_MARK);
    this.#names++;
  }
}

function kindOf(found: Dirent): Kind {
  if (found.isFile()) return "file";
  return found.isDirectory() ? "unsorted" : "link";
}
