import { mkdirSync, renameSync, rmdirSync, rmSync } from "node:fs";
import { posix } from "node:path";
import { isMissing, VaultError } from "../core/error.ts";
import { makeFolder } from "../core/make-folder.ts";
import { overlayMirror } from "../git/overlay-mirror.ts";
import { isTreePath, pathOf, SELF, withHash } from "./layout.ts";
import { type Kind, Listings } from "./listings.ts";
import { pathsOf } from "./record.ts";
import { nestingPath } from "./state.ts";
import type { Tree } from "./tree.ts";

/**
 * Gives bodies and mirrors their places: the only code that creates or moves anything among them. Each step can be
 * repeated after a kill with the same result, which is what lets the journal be replayed.
 */
export class Placer {
  readonly #tree: Tree;
  readonly #listings: Listings;
  readonly #changed = new Set<string>();
  /** Placed in this batch, and so not yet in the records. */
  readonly #newMirrors = new Set<string>();
  /** Where each parent path led. Adding bodies cannot change that; all else that alters the tree clears it. */
  readonly #entered = new Map<string, string>();

  constructor(tree: Tree) {
    this.#tree = tree;
    this.#listings = new Listings(tree.root);
  }

  /** Moves a staged file, if it is still there, to the place of `key`. Returns the path to record. */
  placeBody(key: string, staged: string): { path: string; moved: boolean } {
    const { directory, name: wanted } = this.#enterParentsOnce(key);
    const name = this.#chooseName(directory, wanted, key);
    const path = `${directory}/${name}`;
    const isDirectory = this.#kindOf(directory, name, key) === "directory";
    const moved = this.#move(staged, isDirectory ? `${path}/${SELF}` : path);
    if (moved && !isDirectory) this.#listings.add(directory, name, "file");
    // The kill that a replay makes up for may have come while a later body was nesting this one.
    if (!moved && this.#finishNesting(path)) this.#listings.add(directory, name, "directory");
    return { path, moved };
  }

  /** Moves a staged or adopted repository to the place of `key`. Bodies that had its name are set `aside`. */
  placeMirror(key: string, from: string): { path: string; aside?: string } {
    const { directory, name: wanted } = this.#enterParents(key);
    this.#entered.clear();
    const hashed = withHash(wanted, true);
    const taken = this.#listings.hasFolded(directory, wanted) && !this.#listings.entry(directory, wanted);
    const name = taken || this.#listings.entry(directory, hashed) ? hashed : wanted;
    const path = `${directory}/${name}`;
    const aside = `${directory}/${withHash(name)}`;
    if (from !== path && this.#tree.stat(from)) {
      const kind = this.#kindOf(directory, name, key.slice(0, -1));
      // Also a mirror without a record: the Python url-vault's, on a tree that now gets bundles.
      if (kind) this.#move(path, aside);
      this.#move(from, path);
      this.#removeEmptyParents(from);
      this.#listings.remove(posix.dirname(from), posix.basename(from));
      if (kind) this.forget();
    }
    if (!this.#tree.stat(path)?.isDirectory()) throw new VaultError("failed", "the new mirror is gone from the disk");
    this.#newMirrors.add(path);
    this.#listings.add(directory, name, "mirror");
    return this.#tree.stat(aside) ? { path, aside } : { path };
  }

  overlayMirror(staged: string, path: string): void {
    for (const directory of overlayMirror(this.#tree.absolute(staged), this.#tree.absolute(path))) {
      this.#changed.add(posix.relative(this.#tree.root, directory));
    }
  }

  removeBody(path: string): void {
    // By its exact name: on a disk that folds case, the path may lead to another URL's body by now.
    const file = this.#listings.entry(posix.dirname(path), posix.basename(path)) && this.#tree.bodyFile(path)?.path;
    if (!file) return;
    rmSync(this.#tree.absolute(file));
    this.#unnote(file);
    this.#removeEmptyParents(file);
  }

  removeMirror(path: string): void {
    // Out of sight in one step, so that no reader and no later run finds half a repository.
    const trash = this.#tree.stagingPath();
    if (!this.#move(path, trash)) return;
    this.#unnote(path);
    this.#removeEmptyParents(path);
    rmSync(this.#tree.absolute(trash), { recursive: true });
  }

  /** Ends a batch: returns the directories to flush. */
  endBatch(): string[] {
    const changed = [...this.#changed].map((directory) => this.#tree.absolute(directory));
    this.#changed.clear();
    this.#newMirrors.clear();
    this.#entered.clear();
    this.#listings.age();
    return changed;
  }

  /** After a failure, the listings may not match the disk. */
  forget(): void {
    this.#listings.clear();
    this.#entered.clear();
  }

  #enterParentsOnce(key: string): { directory: string; name: string } {
    const path = pathOf(key);
    const parent = posix.dirname(path);
    const directory = this.#entered.get(parent) ?? this.#enterParents(key).directory;
    this.#entered.set(parent, directory);
    return { directory, name: path.slice(parent.length + 1) };
  }

  #enterParents(key: string): { directory: string; name: string } {
    const names = pathOf(key).split("/");
    const keyNames = key.split("/");
    const last = names.pop() as string;
    let directory = ".";
    let keyPrefix = "";
    for (const [depth, wanted] of names.entries()) {
      keyPrefix += depth === 0 ? wanted : `/${keyNames[depth]}`;
      const name = this.#chooseName(directory, wanted, keyPrefix);
      if (depth === 0 && name !== wanted) {
        const message = `${this.#tree.absolute(wanted)} is a link, or is spelled in another case`;
        throw new VaultError("failed", message, { hint: "Make it a plain directory, or a mount point." });
      }
      const path = depth === 0 ? name : `${directory}/${name}`;
      const kind = this.#kindOf(directory, name, keyPrefix);
      if (kind !== "directory") {
        this.#makeDirectory(path, kind === "file");
        this.#listings.add(directory, name, "directory");
      }
      directory = path;
    }
    return { directory, name: last };
  }

  /** The plain name, unless a mirror, a link or a name in another case has it, or had it when this one was chosen. */
  #chooseName(directory: string, name: string, key: string): string {
    const kind = this.#kindOf(directory, name, key);
    if (kind === "file" || kind === "directory") return name;
    const hashed = () => this.#listings.hasHashedNames(directory) && this.#listings.entry(directory, withHash(name));
    return this.#listings.hasFolded(directory, name) || hashed() ? withHash(name) : name;
  }

  #makeDirectory(path: string, overFile: boolean): void {
    if (overFile) {
      // No file system swaps a file for a directory in one step, so readers know to look for the body here.
      makeFolder(this.#tree.absolute(nestingPath(path)));
      this.#move(path, `${nestingPath(path)}/${SELF}`);
    }
    // Also when a kill came between the two moves: the replay finds nothing at the path.
    if (!this.#finishNesting(path)) mkdirSync(this.#tree.absolute(path));
    this.#changed.add(posix.dirname(path)).add(path);
  }

  #finishNesting(path: string): boolean {
    return this.#tree.stat(`${nestingPath(path)}/${SELF}`) !== undefined && this.#move(nestingPath(path), path);
  }

  /** False if there is nothing to move, as when a replay meets a step that was done. */
  #move(from: string, to: string): boolean {
    try {
      renameSync(this.#tree.absolute(from), this.#tree.absolute(to));
    } catch (error) {
      if (isMissing(error) && !this.#tree.stat(from)) return false;
      throw error;
    }
    this.#changed.add(posix.dirname(from)).add(posix.dirname(to));
    return true;
  }

  #removeEmptyParents(path: string): void {
    for (let directory = posix.dirname(path); isTreePath(directory); directory = posix.dirname(directory)) {
      try {
        rmdirSync(this.#tree.absolute(directory));
      } catch {
        return;
      }
      this.#unnote(directory);
    }
  }

  #kindOf(directory: string, name: string, key: string): Kind | undefined {
    const entry = this.#listings.entry(directory, name);
    if (entry?.kind === "unsorted") {
      const path = posix.join(directory, name);
      const recorded = pathsOf(this.#tree.record(`${key}/`)).includes(path);
      const placedNow = this.#newMirrors.has(path);
      entry.kind = recorded || placedNow || this.#tree.isUnclaimedMirror(path) ? "mirror" : "directory";
    }
    return entry?.kind;
  }

  #unnote(path: string): void {
    this.#entered.clear();
    this.#listings.remove(posix.dirname(path), posix.basename(path));
    this.#changed.add(posix.dirname(path));
  }
}
