import { readdirSync, statSync } from "node:fs";
import { forEachInTurns } from "../../core/take-turns.ts";
import { isServed } from "../../resolve/is-served.ts";
import { parseGitRequest } from "../../vault/git-request.ts";
import { keyOf } from "../../vault/layout.ts";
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
  #isFinishing = false;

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

  /**
   * Runs a final sweep, with a time limit. A long log does not fit in it, so the misses that now have a record go
   * first. Each group starts at a random place, so that no miss is out of reach of every run.
   */
  async finish(milliseconds: number): Promise<void> {
    this.#isFinishing = true;
    await this.#running;
    const [recorded, others]: [LoggedMiss[], LoggedMiss[]] = [[], []];
    this.#tree.records.checkOnce();
    for (const miss of this.#log.entries.values()) (this.#hasRecord(miss) ? recorded : others).push(miss);
    for (const group of [recorded, others]) {
      const deadline = performance.now() + milliseconds;
      for (const miss of fromRandomStart(group)) {
        if (performance.now() > deadline) break;
        this.#check(miss);
      }
    }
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
      if (this.#isFinishing) return;
      const miss = this.#log.entries.get(key);
      if (miss) yield miss;
    }
  }

  #hasRecord({ key, href }: LoggedMiss): boolean {
    try {
      const repository = href.includes("/info/refs") && parseGitRequest(new URL(href))?.repository;
      return this.#tree.record(repository ? keyOf("git", repository) : key) !== undefined;
    } catch {
      return false;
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

/** The same items, rotated by a random amount. */
export function fromRandomStart<Item>(items: readonly Item[]): Item[] {
  const start = Math.floor(Math.random() * items.length);
  return items.slice(start).concat(items.slice(0, start));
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
