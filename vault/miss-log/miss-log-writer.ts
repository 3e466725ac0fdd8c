import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { explain, VaultError } from "../../core/error.ts";
import { displayPath, sentence } from "../../core/input-file.ts";
import { temporaryFolder } from "../../core/temporary.ts";
import { formatCount, formatSize } from "../../core/units.ts";
import type { PackageSpec } from "../package-spec.ts";
import { formatHead, formatMissLog, formatPackage, withText } from "./format-miss-log.ts";
import { asideName, checkWritable, NO_FILE, removeStaleDrafts, replaceIfUnchanged, versionOf } from "./log-file.ts";
import { type LoggedMiss, type MissedUrl, mergeMisses } from "./logged-miss.ts";
import { LoggedPackages } from "./logged-packages.ts";
import { MAX_PACKAGES } from "./miss.ts";

export interface Limits {
  entries: number;
  bytes: number;
}

const LIMITS: Limits = { entries: 250_000, bytes: 64 * 1024 * 1024 };
/** A try only fails when another writer succeeds, so this is roughly how many writers may exit at the same time. */
const MAX_TRIES = 100;
/** How long to wait before replacing an unreadable file, since it may still be being copied. */
const UNREADABLE_WAIT_MS = 1000;

/**
 * Maintains a miss log that others may move, replace or write at any time. The file is the source of truth: this
 * process's additions and removals are kept separately, and applied to the file's current contents at the next write.
 */
export class MissLogWriter {
  readonly #file: string;
  readonly #warn: (message: string) => void;
  readonly #limits: Limits;
  readonly #packages = new LoggedPackages();
  /** The file at `#version`, with `#noted` and `#dropped` applied. */
  #entries = new Map<string, LoggedMiss>();
  #bytes = 0;
  #head = formatHead();
  #version = NO_FILE;
  #unreadable: { message: string; seenAt: number } | undefined;
  #noted = new Map<string, MissedUrl>();
  /** With the text of each, since an entry that another writer has changed meanwhile must stay. */
  #dropped = new Map<string, string>();
  #saving: Promise<void> = Promise.resolve();
  #failing = false;
  #warnedFull = false;

  constructor(file: string, warn: (message: string) => void, limits = LIMITS) {
    this.#file = file;
    this.#warn = warn;
    this.#limits = limits;
    removeStaleDrafts(file);
  }

  /** By key, the oldest first. */
  get entries(): ReadonlyMap<string, LoggedMiss> {
    return this.#entries;
  }

  /** By their lines in the file. */
  get packages(): ReadonlyMap<string, PackageSpec> {
    return this.#packages.entries;
  }

  /** Whether the last `save` failed. */
  get failing(): boolean {
    return this.#failing;
  }

  /** Returns false if the URL is new and the log is full. */
  note(miss: MissedUrl): boolean {
    const { entries, bytes } = this.#limits;
    if (!this.#entries.has(miss.key) && (this.#entries.size >= entries || this.#bytes >= bytes)) {
      this.#warnFull(`${formatCount(entries, "entry", "entries")} or ${formatSize(bytes)}`, "URLs");
      return false;
    }
    this.#noted.set(miss.key, mergeMisses(this.#noted.get(miss.key), miss));
    this.#apply(miss);
    return true;
  }

  drop(key: string): void {
    const entry = this.#entries.get(key);
    if (!entry) return;
    this.#remove(entry);
    this.#noted.delete(key);
    this.#dropped.set(key, entry.text);
  }

  /** Returns false if the package is new and the log is full. */
  notePackage(entry: PackageSpec): boolean {
    const fits = this.#packages.note(formatPackage(entry), entry);
    if (!fits) this.#warnFull(formatCount(MAX_PACKAGES, "package"), "packages");
    return fits;
  }

  dropPackage(line: string): void {
    this.#packages.drop(line);
  }

  /** The log's text as of now, in pieces. */
  render(): Generator<string> {
    return formatMissLog(this.#head, [...this.packages.keys()], [...this.#entries.values()]);
  }

  /** Loads other writers' changes, and writes this process's. It never throws, and warns once if it fails. */
  save({ last = false } = {}): Promise<void> {
    this.#saving = this.#saving.then(async () => {
      try {
        await this.#save(last);
        this.#failing = false;
      } catch (error) {
        const problem = `cannot write the miss log ${displayPath(this.#file)}: ${sentence(explain(error))}`;
        if (!this.#failing) this.#warn(`${problem} Misses are kept in memory until it can be written.`);
        this.#failing = true;
      }
    });
    return this.#saving;
  }

  /**
   * For a process that is about to end, after its last `save`. If that left new entries unwritten, they go to a file in
   * the temporary folder, and a warning says so. Returns the file that has them, or undefined if they are lost.
   */
  async rescue(): Promise<string | undefined> {
    if (!this.#failing || (this.#noted.size === 0 && !this.#packages.hasNew)) return this.#file;
    const problem = `The misses could not be written to ${displayPath(this.#file)}`;
    try {
      const file = join(temporaryFolder("misses"), "misses.yaml");
      await replaceIfUnchanged(file, NO_FILE, this.render());
      this.#warn(`${problem}, so they are in ${file}. Next time, give --miss-log a file that can be written.`);
      return file;
    } catch (error) {
      this.#warn(
        `${problem} or to the temporary folder, so they are lost: ${sentence(explain(error))} Give --miss-log a file that can be written, and run again.`,
      );
      return undefined;
    }
  }

  async #save(last: boolean): Promise<void> {
    for (let tries = 1; tries <= MAX_TRIES; tries++) {
      const version = versionOf(this.#file);
      if (version !== this.#version) await this.#load(version);
      checkWritable(this.#file);
      if (this.#noted.size + this.#dropped.size === 0 && !this.#packages.isChanged && !this.#unreadable) return;
      if (this.#unreadable && !last && performance.now() - this.#unreadable.seenAt < UNREADABLE_WAIT_MS) return;
      if (await this.#write()) return;
      await sleep(Math.random() * 5 * tries);
    }
    throw new VaultError("failed", "it keeps changing", { hint: "Give each proxy a log of its own." });
  }

  async #load(version: string): Promise<void> {
    const { loadMissLog } = await import("./load-miss-log.ts");
    const { head, packages, entries, problem } = await loadMissLog(this.#file, this.#entries.values());
    if (entries.size < this.#entries.size / 2) this.#warnedFull = false;
    this.#version = version;
    this.#head = head;
    this.#packages.rebase(packages);
    this.#unreadable = problem === undefined ? undefined : { message: problem, seenAt: performance.now() };
    this.#entries = entries;
    this.#bytes = 0;
    for (const { text } of entries.values()) this.#bytes += text.length;
    for (const [key, text] of this.#dropped) {
      const entry = entries.get(key);
      if (entry?.text === text) this.#remove(entry);
      else this.#dropped.delete(key);
    }
    for (const miss of this.#noted.values()) this.#apply(miss);
  }

  /** False if the file has changed meanwhile. */
  async #write(): Promise<boolean> {
    const [noted, dropped, unreadable] = [this.#noted, this.#dropped, this.#unreadable];
    this.#noted = new Map();
    this.#dropped = new Map();
    const restorePackages = this.#packages.startWrite();
    let version: string | undefined;
    try {
      const aside = unreadable && asideName(this.#file);
      version = await replaceIfUnchanged(this.#file, this.#version, this.render(), aside);
      if (version === undefined) return false;
      if (aside) this.#warn(`${unreadable.message} The file is kept as ${displayPath(aside)}.`);
      this.#version = version;
      this.#unreadable = undefined;
      return true;
    } finally {
      if (version === undefined) {
        for (const [key, later] of this.#noted) noted.set(key, mergeMisses(noted.get(key), later));
        this.#noted = noted;
        restorePackages();
        this.#dropped = new Map([...dropped, ...this.#dropped]);
      }
    }
  }

  #warnFull(limit: string, what: string): void {
    const message = `${displayPath(this.#file)} is full (${limit}), so new ${what} are not logged. Move it away.`;
    if (!this.#warnedFull) this.#warn(message);
    this.#warnedFull = true;
  }

  #apply(miss: MissedUrl): void {
    const earlier = this.#entries.get(miss.key);
    const entry = withText(mergeMisses(earlier, miss));
    this.#entries.set(entry.key, entry);
    this.#bytes += entry.text.length - (earlier?.text.length ?? 0);
  }

  #remove({ key, text }: LoggedMiss): void {
    this.#entries.delete(key);
    this.#bytes -= text.length;
  }
}
