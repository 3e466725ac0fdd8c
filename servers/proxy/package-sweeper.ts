import type { PackageOptions } from "../../ecosystems/shared/options.ts";
import type { MissLogWriter } from "../../vault/miss-log/miss-log-writer.ts";
import type { Tree } from "../../vault/tree.ts";
import { recordsVersion } from "./miss-sweeper.ts";

/** As a multiple of the time that the last sweep took. */
const REST = 4;

/** Drops the packages of a log that the tree has come to hold with all that they need. */
export class PackageSweeper {
  readonly #tree: Tree;
  readonly #log: MissLogWriter;
  readonly #loadOptions: () => Promise<PackageOptions>;
  readonly #stop = new AbortController();
  /** The packages that were found lacking, and in which state of the records. */
  #checked = { records: "", lines: new Set<string>() };
  #restsUntil = 0;
  #running: Promise<void> | undefined;

  constructor(tree: Tree, log: MissLogWriter, loadOptions: () => Promise<PackageOptions>) {
    this.#tree = tree;
    this.#log = log;
    this.#loadOptions = loadOptions;
  }

  /** Starts a sweep if one is due. */
  poll(): void {
    if (this.#running || this.#log.packages.size === 0 || performance.now() < this.#restsUntil) return;
    this.#running = this.#sweep().then(() => {
      this.#running = undefined;
    });
  }

  /** Sweeps for the last time, and for no longer than this. */
  async finish(milliseconds: number): Promise<void> {
    const timer = setTimeout(() => this.#stop.abort(), milliseconds);
    await this.#running;
    if (!this.#stop.signal.aborted) await this.#sweep();
    clearTimeout(timer);
  }

  async #sweep(): Promise<void> {
    const [records, startedAt] = [recordsVersion(this.#tree), performance.now()];
    const known = records === this.#checked.records ? this.#checked.lines : undefined;
    const due = [...this.#log.packages].filter(([line]) => !known?.has(line));
    if (due.length === 0) return;
    this.#checked = { records, lines: new Set(this.#log.packages.keys()) };
    try {
      const { areComplete } = await import("../../resolve/check-stored.ts");
      const specs = due.map(([, spec]) => spec);
      const held = await areComplete(this.#tree, await this.#loadOptions(), specs, this.#stop.signal);
      for (const [index, [line]] of due.entries()) if (held[index]) this.#log.dropPackage(line);
    } catch {
      // Out of time, or the tree cannot be read. A package that stays too long costs a sync nothing but a look.
    }
    this.#restsUntil = performance.now() + (performance.now() - startedAt) * REST;
  }
}
