import type { PackageSpec } from "../package-spec.ts";
import { MAX_PACKAGES } from "./miss.ts";

/** Keyed by each package's line in the file. */
export type Packages = Map<string, PackageSpec>;
/** Undefined means that the package was dropped. */
type Changes = Map<string, PackageSpec | undefined>;

/** The writer's copy of a log's `packages`, with the changes that this process has made since its last write. */
export class LoggedPackages {
  #entries: Packages = new Map();
  #changes: Changes = new Map();

  get entries(): ReadonlyMap<string, PackageSpec> {
    return this.#entries;
  }

  get isChanged(): boolean {
    return this.#changes.size > 0;
  }

  get hasNew(): boolean {
    return [...this.#changes.values()].some(Boolean);
  }

  /** Returns false if the package is new and the log is full. */
  note(line: string, entry: PackageSpec): boolean {
    if (!this.#entries.has(line) && this.#entries.size >= MAX_PACKAGES) return false;
    this.#entries.set(line, entry);
    this.#changes.set(line, entry);
    return true;
  }

  drop(line: string): void {
    if (this.#entries.delete(line)) this.#changes.set(line, undefined);
  }

  /** Applies the changes on top of the file's current contents. */
  rebase(inFile: Packages): void {
    this.#entries = inFile;
    for (const [line, entry] of this.#changes) {
      if (entry) this.note(line, entry);
      else if (!inFile.delete(line)) this.#changes.delete(line);
    }
  }

  /** Clears the pending changes. If writing them fails, call the returned function to restore them. */
  startWrite(): () => void {
    const written = this.#changes;
    this.#changes = new Map();
    return () => {
      this.#changes = new Map([...written, ...this.#changes]);
    };
  }
}
