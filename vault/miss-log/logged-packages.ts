import type { PackageSpec } from "../package-spec.ts";
import { MAX_PACKAGES } from "./miss.ts";

/** By each one's line in the file. */
export type Packages = Map<string, PackageSpec>;
/** Undefined stands for one that is dropped. */
type Changes = Map<string, PackageSpec | undefined>;

/** A log's `packages` as a writer holds them: a set, and what this process has changed in it since its last write. */
export class LoggedPackages {
  #entries: Packages = new Map();
  #changes: Changes = new Map();

  get entries(): ReadonlyMap<string, PackageSpec> {
    return this.#entries;
  }

  get isChanged(): boolean {
    return this.#changes.size > 0;
  }

  /** False if the log is full and lacks this one. */
  note(line: string, entry: PackageSpec): boolean {
    if (!this.#entries.has(line) && this.#entries.size >= MAX_PACKAGES) return false;
    this.#entries.set(line, entry);
    this.#changes.set(line, entry);
    return true;
  }

  drop(line: string): void {
    if (this.#entries.delete(line)) this.#changes.set(line, undefined);
  }

  /** Applies the changes to what the file holds now. */
  rebase(inFile: Packages): void {
    this.#entries = inFile;
    for (const [line, entry] of this.#changes) {
      if (entry) this.note(line, entry);
      else if (!inFile.delete(line)) this.#changes.delete(line);
    }
  }

  /** Forgets the changes so far. If their write fails, the returned function takes them back. */
  startWrite(): () => void {
    const written = this.#changes;
    this.#changes = new Map();
    return () => {
      this.#changes = new Map([...written, ...this.#changes]);
    };
  }
}
