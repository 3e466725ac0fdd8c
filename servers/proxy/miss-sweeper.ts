import { readdirSync, statSync } from "node:fs";
import { forEachInTurns } from "../../core/take-turns.ts";
import { isAnswered } from "../../resolve/is-served.ts";
import type { LoggedMiss } from "../../vault/miss-log/logged-miss.ts";
import type { MissLogWriter } from "../../vault/miss-log/miss-log-writer.ts";
import { RECORDS } from "../../vault/state.ts";
import type { Tree } from "../../vault/tree.ts";

/** Rests, as multiples of the time that the last sweep took. */
const REST_AFTER_CHANGE = 4;
/** Files also come without a change to the records: by hand, in a Python tree, or from rsync, which brings them last. */
const REST_WITHOUT_CHANGE = 100;
const MIN_REST_WITHOUT_CHANGE_MS = 2000;

/** Drops the entries of a log that the tree has come to answer. */
export class Sweeper {
  readonly #tree: Tree;
  readonly #log: MissLogWriter;
  #last = { records: "", endedAt: Number.NEGATIVE_INFINITY, took: 0 };
  #running: Promise<void> | undefined;
  #deadline = Number.POSITIVE_INFINITY;

  constructor(tree: Tree, log: MissLogWriter) {
    this.#tree = tree;
    this.#log = log;
  }

  /** Starts a sweep if one is due. */
  poll(): void {
    if (this.#running || this.#log.entries.size === 0) return;
    const { records, endedAt, took } = this.#last;
    const rested = performance.now() - endedAt;
    if (rested < took * REST_AFTER_CHANGE) return;
    const overdue = rested >= Math.max(took * REST_WITHOUT_CHANGE, MIN_REST_WITHOUT_CHANGE_MS);
    if (overdue || recordsVersion(this.#tree) !== records) this.#start();
  }

  /** Sweeps for the last time, and for no longer than this. */
  async finish(milliseconds: number): Promise<void> {
    this.#deadline = performance.now() + milliseconds;
    await this.#running;
    this.#start();
    await this.#running;
  }

  #start(): void {
    const [records, startedAt] = [recordsVersion(this.#tree), performance.now()];
    this.#running = forEachInTurns(this.#candidates(), (entry) => this.#check(entry)).then(() => {
      const endedAt = performance.now();
      this.#last = { records, endedAt, took: endedAt - startedAt };
      this.#running = undefined;
    });
  }

  /** Only those that are there at the start: a sweep must end while misses keep coming. */
  *#candidates(): Generator<LoggedMiss> {
    for (const key of [...this.#log.entries.keys()]) {
      if (performance.now() > this.#deadline) return;
      const entry = this.#log.entries.get(key);
      if (entry) yield entry;
    }
  }

  #check(entry: LoggedMiss): void {
    try {
      if (isAnswered(this.#tree, entry)) this.#log.drop(entry.key);
    } catch {
      // What cannot be read is no answer. A request for it reports why.
    }
  }
}

/** Asked for, not watched: a tree may be on a network disk, or be swapped as a whole. */
export function recordsVersion(tree: Tree): string {
  const folder = tree.absolute(RECORDS);
  try {
    const files = readdirSync(folder).map((name) => statSync(`${folder}/${name}`));
    return files.map(({ size, ctimeMs }) => `${size} ${ctimeMs}`).join();
  } catch {
    return "";
  }
}
