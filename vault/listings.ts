import { type Dirent, readdirSync } from "node:fs";
import { isMissing } from "../core/error.ts";
import { foldName, HASH_MARK } from "./layout.ts";

/** `unclassified` is a directory that may or may not be a mirror. */
export type ItemKind = "file" | "directory" | "mirror" | "unclassified" | "link";

interface ListingItem {
  name: string;
  kind: ItemKind;
}

interface Listing {
  /** Keyed by `foldName`. Only a tree made by another tool has several items under one key. */
  items: Map<string, ListingItem[]>;
  hasHashedNames: boolean;
}

/** Listings that are not in use are dropped once this many names have been read or added since the last time. */
const MAX_NAMES = 100_000;

/**
 * The writer's cache of directory listings. It finds case clashes on any file system without a system call per file.
 */
export class Listings {
  readonly #root: string;
  #recent = new Map<string, Listing>();
  #older = new Map<string, Listing>();
  #names = 0;

  constructor(root: string) {
    this.#root = root;
  }

  item(directory: string, name: string): ListingItem | undefined {
    return this.#of(directory)
      .items.get(foldName(name))
      ?.find((item) => item.name === name);
  }

  /** Whether the name exists, ignoring letter case. */
  hasFolded(directory: string, name: string): boolean {
    return this.#of(directory).items.has(foldName(name));
  }

  hasHashedNames(directory: string): boolean {
    return this.#of(directory).hasHashedNames;
  }

  add(directory: string, name: string, kind: ItemKind): void {
    const item = this.item(directory, name);
    if (item) item.kind = kind;
    else this.#insert(this.#of(directory), { name, kind });
  }

  remove(directory: string, name: string): void {
    const items = (this.#recent.get(directory) ?? this.#older.get(directory))?.items;
    const others = items?.get(foldName(name))?.filter((item) => item.name !== name) ?? [];
    if (others.length > 0) items?.set(foldName(name), others);
    else items?.delete(foldName(name));
  }

  /**
   * Limits memory, but keeps a huge directory that is being filled: reading it for each batch would take quadratic
   * time.
   */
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
    const listing: Listing = { items: new Map(), hasHashedNames: false };
    try {
      for (const found of readdirSync(`${this.#root}/${directory}`, { withFileTypes: true })) {
        this.#insert(listing, { name: found.name, kind: kindOf(found) });
      }
    } catch (error) {
      if (!isMissing(error)) throw error;
    }
    return listing;
  }

  #insert(listing: Listing, item: ListingItem): void {
    const folded = foldName(item.name);
    listing.items.set(folded, [...(listing.items.get(folded) ?? []), item]);
    listing.hasHashedNames ||= item.name.includes(HASH_MARK);
    this.#names++;
  }
}

function kindOf(found: Dirent): ItemKind {
  if (found.isFile()) return "file";
  return found.isDirectory() ? "unclassified" : "link";
}
