import type { PackageOptions } from "../../ecosystems/shared/options.ts";
import type { MissLogWriter } from "../../vault/miss-log/miss-log-writer.ts";
import type { Tree } from "../../vault/tree.ts";
import { fromRandomStart, recordsVersion } from "./miss-sweeper.ts";

/** The pause between sweeps, as a multiple of the time that the last sweep took. */
const PAUSE = 4;
/** A sweep that runs out of time keeps its finished batches. They double, since packages of one batch share work. */
const FIRST_BATCH = 250;

/** Removes packages from the miss log once the tree has them with all their dependencies. */
export class PackageSweeper {
  readonly #tree: Tree;
  readonly #log: MissLogWriter;
  readonly #loadOptions: () => Promise<PackageOptions>;
  readonly #stop = new AbortController();
  /** The packages that the last sweep found incomplete, and the version of the records at that time. */
  #checked = { records: "", lines: new Set<string>() };
  #pausedUntil = 0;
  #running: Promise<void> | undefined;

  constructor(tree: Tree, log: MissLogWriter, loadOptions: () => Promise<PackageOptions>) {
    this.#tree = tree;
    this.#log = log;
    this.#loadOptions = loadOptions;
  }

  /** Starts a sweep if one is due. */
  poll(): void {
    if (this.#running || this.#log.packages.size === 0 || performance.now() < this.#pausedUntil) return;
    this.#running = this.#sweep().then(() => {
      this.#running = undefined;
    });
  }

  /** Runs a final sweep, with a time limit. */
  async finish(milliseconds: number): Promise<void> {
    const timer = setTimeout(() => this.#stop.abort(), milliseconds);
    await this.#running;
    if (!this.#stop.signal.aborted) await this.#sweep();
    clearTimeout(timer);
  }

  async #sweep(): Promise<void> {
    const [records, startedAt] = [recordsVersion(this.#tree), performance.now()];
    const known = records === this.#checked.records ? this.#checked.lines : undefined;
    const due = fromRandomStart([...this.#log.packages].filter(([line]) => !known?.has(line)));
    if (due.length === 0) return;
    this.#checked = { records, lines: new Set(this.#log.packages.keys()) };
    try {
      const { areComplete } = await import("../../resolve/check-stored.ts");
      const options = await this.#loadOptions();
      for (let size = FIRST_BATCH; due.length > 0; size *= 2) {
        const batch = due.splice(0, size);
        const specs = batch.map(([, spec]) => spec);
        const complete = await areComplete(this.#tree, options, specs, this.#stop.signal);
        for (const [index, [line]] of batch.entries()) if (complete[index]) this.#log.dropPackage(line);
      }
    } catch {
      // Time ran out, or the tree cannot be read. A package left in the log only costs the next sync one extra check.
    }
    this.#pausedUntil = performance.now() + (performance.now() - startedAt) * PAUSE;
  }
}
