import { mkdirSync, renameSync, rmdirSync, rmSync } from "node:fs";
import { posix } from "node:path";
import { isMissing, VaultError } from "../core/error.ts";
import { makeFolder } from "../core/make-folder.ts";
import { overlayMirror } from "../git/overlay-mirror.ts";
import { isTreePath, pathOf, SELF, withHash } from "./layout.ts";
import { type ItemKind, Listings } from "./listings.ts";
import { pathsOf } from "./record.ts";
import { nestingPath } from "./state.ts";
import type { Tree } from "./tree.ts";

/**
 * Moves bodies and mirrors to their final paths. No other code creates or moves them. Each step can be repeated after a
 * crash with the same result, so the journal can be replayed.
 */
export class Placer {
  readonly #tree: Tree;
  readonly #listings: Listings;
  readonly #changed = new Set<string>();
  /** Placed in this batch, and so not yet in the records. */
  readonly #newMirrors = new Set<string>();
  /**
   * A cache of the real directory for each parent path. Adding bodies cannot change it, and any other change clears it.
   */
  readonly #entered = new Map<string, string>();

  constructor(tree: Tree) {
    this.#tree = tree;
    this.#listings = new Listings(tree.root);
  }

  /** Moves a staged file, if it still exists, to the path for `key`. Returns the path to record. */
  placeBody(key: string, staged: string): { path: string; moved: boolean } {
    const { directory, name: wanted } = this.#enterParentsOnce(key);
    const name = this.#chooseName(directory, wanted, key);
    const path = `${directory}/${name}`;
    const isDirectory = this.#kindOf(directory, name, key) === "directory";
    const moved = this.#move(staged, isDirectory ? `${path}/${SELF}` : path);
    if (moved && !isDirectory) this.#listings.add(directory, name, "file");
    // In a replay: the crash may have happened while this body was being moved to `__self__` to make room for a later
    // one.
    if (!moved && this.#finishNesting(path)) this.#listings.add(directory, name, "directory");
    return { path, moved };
  }

  /** Moves a staged or adopted repository to the path for `key`. Bodies that had its name are moved to `aside`. */
  placeMirror(key: string, from: string): { path: string; aside?: string } {
    const { directory, name: wanted } = this.#enterParents(key);
    this.#entered.clear();
    const hashed = withHash(wanted, true);
    const taken = this.#listings.hasFolded(directory, wanted) && !this.#listings.item(directory, wanted);
    const name = taken || this.#listings.item(directory, hashed) ? hashed : wanted;
    const path = `${directory}/${name}`;
    const aside = `${directory}/${withHash(name)}`;
    if (from !== path && this.#tree.stat(from)) {
      const kind = this.#kindOf(directory, name, key.slice(0, -1));
      // This also moves an unrecorded mirror, such as one from the Python url-vault in a tree that now gets bundles.
      if (kind) this.#move(path, aside);
      this.#move(from, path);
      this.#removeEmptyParents(from);
      this.#listings.remove(posix.dirname(from), posix.basename(from));
      if (kind) this.forget();
    }
    if (!this.#tree.stat(path)?.isDirectory())
      throw new VaultError("failed", "the new mirror has disappeared from the disk");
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
    // Check the exact name: on a case-insensitive disk, the path may now lead to another URL's body.
    const file = this.#listings.item(posix.dirname(path), posix.basename(path)) && this.#tree.bodyFile(path)?.path;
    if (!file) return;
    rmSync(this.#tree.absolute(file));
    this.#noteRemoval(file);
    this.#removeEmptyParents(file);
  }

  removeMirror(path: string): void {
    // Rename it away first, so that no reader or later run finds half a repository.
    const trash = this.#tree.stagingPath();
    if (!this.#move(path, trash)) return;
    this.#noteRemoval(path);
    this.#removeEmptyParents(path);
    rmSync(this.#tree.absolute(trash), { recursive: true });
  }

  /** Like `removeMirror`, but needs no free space. A crash can leave half a repository. */
  removeMirrorInPlace(path: string): void {
    rmSync(this.#tree.absolute(path), { recursive: true, force: true });
    this.#noteRemoval(path);
    this.#removeEmptyParents(path);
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

  /** The plain name, or a hashed one if a mirror, a link or a name in another case has it or had it earlier. */
  #chooseName(directory: string, name: string, key: string): string {
    const kind = this.#kindOf(directory, name, key);
    if (kind === "file" || kind === "directory") return name;
    const hashed = () => this.#listings.hasHashedNames(directory) && this.#listings.item(directory, withHash(name));
    return this.#listings.hasFolded(directory, name) || hashed() ? withHash(name) : name;
  }

  #makeDirectory(path: string, overFile: boolean): void {
    if (overFile) {
      // No file system can replace a file with a directory in one step, so readers also look for the body here.
      makeFolder(this.#tree.absolute(nestingPath(path)));
      this.#move(path, `${nestingPath(path)}/${SELF}`);
    }
    // This also covers a crash between the two moves, when the replay finds nothing at the path.
    if (!this.#finishNesting(path)) mkdirSync(this.#tree.absolute(path));
    this.#changed.add(posix.dirname(path)).add(path);
  }

  #finishNesting(path: string): boolean {
    return this.#tree.stat(`${nestingPath(path)}/${SELF}`) !== undefined && this.#move(nestingPath(path), path);
  }

  /** Returns false if there is nothing to move, for example when a replay repeats a finished step. */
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
      this.#noteRemoval(directory);
    }
  }

  #kindOf(directory: string, name: string, key: string): ItemKind | undefined {
    const item = this.#listings.item(directory, name);
    if (item?.kind === "unclassified") {
      const path = posix.join(directory, name);
      const recorded = pathsOf(this.#tree.record(`${key}/`)).includes(path);
      const placedNow = this.#newMirrors.has(path);
      item.kind = recorded || placedNow || this.#tree.isUnrecordedMirror(path) ? "mirror" : "directory";
    }
    return item?.kind;
  }

  #noteRemoval(path: string): void {
    this.#entered.clear();
    this.#listings.remove(posix.dirname(path), posix.basename(path));
    this.#changed.add(posix.dirname(path));
  }
}
