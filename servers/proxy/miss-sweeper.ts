import { readdirSync, statSync } from "node:fs";
import { forEachInTurns } from "../../core/take-turns.ts";
import { isServed } from "../../resolve/is-served.ts";
import type { LoggedMiss } from "../../vault/miss-log/logged-miss.ts";
import type { MissLogWriter } from "../../vault/miss-log/miss-log-writer.ts";
import { RECORDS } from "../../vault/state.ts";
import type { Tree } from "../../vault/tree.ts";

/** The pauses between sweeps, as multiples of the time that the last sweep took. */
const PAUSE_AFTER_CHANGE = 4;
/**
 * Files can also appear with no change to the records: added by hand, in a tree of the Python url-vault, or by rsync,
 * which copies them after the records.
 */
const PAUSE_WITHOUT_CHANGE = 100;
const MIN_PAUSE_WITHOUT_CHANGE_MS = 2000;

/** Removes URLs from the miss log once the tree can serve them. */
export class MissSweeper {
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
    const paused = performance.now() - endedAt;
    if (paused < took * PAUSE_AFTER_CHANGE) return;
    const overdue = paused >= Math.max(took * PAUSE_WITHOUT_CHANGE, MIN_PAUSE_WITHOUT_CHANGE_MS);
    if (overdue || recordsVersion(this.#tree) !== records) this.#start();
  }

  /** Runs a final sweep, with a time limit. */
  async finish(milliseconds: number): Promise<void> {
    this.#deadline = performance.now() + milliseconds;
    await this.#running;
    this.#start();
    await this.#running;
  }

  #start(): void {
    const [records, startedAt] = [recordsVersion(this.#tree), performance.now()];
    this.#running = forEachInTurns(this.#candidates(), (miss) => this.#check(miss)).then(() => {
      const endedAt = performance.now();
      this.#last = { records, endedAt, took: endedAt - startedAt };
      this.#running = undefined;
    });
  }

  /** Yields only the misses that were logged when the sweep started, so that it ends even if new ones keep arriving. */
  *#candidates(): Generator<LoggedMiss> {
    for (const key of [...this.#log.entries.keys()]) {
      if (performance.now() > this.#deadline) return;
      const miss = this.#log.entries.get(key);
      if (miss) yield miss;
    }
  }

  #check(miss: LoggedMiss): void {
    try {
      if (isServed(this.#tree, miss)) this.#log.drop(miss.key);
    } catch {
      // Keep the miss if its stored copy cannot be read. A request for the URL will report the error.
    }
  }
}

/**
 * A value that changes when the records do. It is polled rather than watched, because a tree may be on a network disk
 * or be replaced entirely.
 */
export function recordsVersion(tree: Tree): string {
  const folder = tree.absolute(RECORDS);
  try {
    const files = readdirSync(folder).map((name) => statSync(`${folder}/${name}`));
    return files.map(({ size, ctimeMs }) => `${size} ${ctimeMs}`).join();
  } catch {
    return "";
  }
}
