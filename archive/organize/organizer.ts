import { rmSync } from "node:fs";
import { VaultError } from "../../core/error.ts";
import type { Output } from "../output/compile-output.ts";
import type { Action, Candidate } from "./candidate.ts";
import { Digests } from "./digests.ts";
import { findOccupant, isSameEntry, isSameFile, type Occupant, timeOf } from "./existing-file.ts";
import type { Limits } from "./limits.ts";
import { type Cache, makeCache } from "./make-cache.ts";
import { lookAt, type OutputFolder } from "./output-folder.ts";
import { type StepListener, StepQueue } from "./step-queue.ts";

export interface PlacerOptions {
  action: Action;
  output: Output;
  /**
   * What may be replaced by different content, in a format without `num`: nothing, a link to an older capture, or any
   * file.
   */
  replace: "never" | "older" | "always";
  dryRun: boolean;
  limits: Limits;
  staging: string;
}

/**
 * The numbers of one name, from 0 up, that are known to be taken. Without it, a URL's n-th capture needs n comparisons.
 */
interface Family {
  count: number;
  numByDigest: Map<string, number>;
}

/** Decides where each candidate goes. Candidates must be added one at a time in input order, which decides `num`. */
export class Placer {
  readonly queue: StepQueue;
  readonly #folder: OutputFolder;
  readonly #options: PlacerOptions;
  readonly #listener: StepListener;
  readonly #digests: Digests;
  readonly #families: Cache<Family>;

  constructor(folder: OutputFolder, options: PlacerOptions, listener: StepListener) {
    this.#folder = folder;
    this.#options = options;
    this.#listener = listener;
    this.#digests = new Digests(options.limits.cache);
    this.#families = makeCache(options.limits.seen);
    this.queue = new StepQueue({ ...options, root: folder.root, digests: this.#digests }, listener);
  }

  async place(candidate: Candidate): Promise<void> {
    const { action, output } = this.#options;
    // The same input was given twice.
    if (action === "move" && (this.queue.isLeaving(candidate.entry) || !lookAt(candidate.entry))) return;
    try {
      if (output.isNumbered) this.#placeNumbered(candidate);
      else await this.#placeAt(this.#pathOf(candidate, 0), candidate);
    } catch (error) {
      this.#listener.onError(error, candidate);
    }
    await this.queue.trim();
  }

  async #placeAt(path: string, candidate: Candidate): Promise<void> {
    const occupant = this.#occupantOf(path);
    if (this.#settle(path, occupant, candidate) || typeof occupant !== "object") return;
    const { replace } = this.#options;
    if (replace === "always") return this.#add("replace", path, candidate);
    if (replace === "never" || !occupant.isLink || occupant.file === undefined) throw taken(path, candidate, replace);
    const time = occupant.planned?.time ?? (await timeOf(occupant.file));
    if (candidate.time > time) this.#add("replace", path, candidate);
    else this.#listener.onFound?.(candidate, path);
  }

  #placeNumbered(candidate: Candidate): void {
    const first = this.#pathOf(candidate, 0);
    const family = this.#families.get(first) ?? { count: 0, numByDigest: new Map() };
    const twin = family.count > 0 ? family.numByDigest.get(this.#digests.of(candidate)) : undefined;
    const ownNum = this.#ownNum(candidate);
    const settleAt = (num: number): boolean => {
      const path = num === 0 ? first : this.#pathOf(candidate, num);
      const occupant = this.#occupantOf(path);
      // A file that already has a valid name keeps it. Otherwise each run would renumber files to close the gaps.
      if (typeof occupant !== "object") return num >= ownNum && this.#settle(path, occupant, candidate);
      if (this.#settle(path, occupant, candidate)) return true;
      if (num > 0 && path === this.#pathOf(candidate, num - 1)) throw taken(path, candidate, "never");
      if (num !== family.count) return false;
      const digest = this.#digestOf(occupant, candidate);
      if (digest !== undefined && !family.numByDigest.has(digest)) family.numByDigest.set(digest, num);
      family.count++;
      this.#families.set(first, family);
      return false;
    };
    if (twin !== undefined && settleAt(twin)) return;
    for (let num = ownNum >= 0 ? Math.min(ownNum, family.count) : family.count; !settleAt(num); ) num++;
  }

  /**
   * Takes the name if it is free, or merges with identical content. Returns false if different content has the name.
   */
  #settle(path: string, occupant: Occupant | "broken" | undefined, candidate: Candidate): boolean {
    if (typeof occupant !== "object") this.#add(occupant ? "replace" : "create", path, candidate);
    else if (!this.#isDuplicate(occupant, candidate)) return false;
    else if (occupant.isStale) this.#add("replace", path, candidate);
    else if (this.#options.action === "move" && !isSameEntry(path, candidate.entry)) {
      // If the existing name is a link to this input, replace it. Removing the input would leave only a broken link.
      this.#add(occupant.isLink && candidate.file === candidate.entry ? "replace" : "merge", path, candidate);
    } else {
      if (candidate.kind === "made") rmSync(candidate.file, { force: true });
      this.#listener.onFound?.(candidate, path);
    }
    return true;
  }

  #add(kind: "create" | "replace" | "merge", path: string, candidate: Candidate): void {
    this.#folder.prepare(path);
    this.queue.add({ kind, path, candidate });
  }

  #pathOf({ name, kind }: Candidate, num: number): string {
    const relative = this.#options.output.path(name, num, kind === "body" ? "" : ".wrr");
    return this.#folder.locate(relative, (path) => this.queue.arriving(path) !== undefined);
  }

  /** If the input is already in the output folder under one of its names, returns that name's number. Otherwise -1. */
  #ownNum(candidate: Candidate): number {
    const { root } = this.#folder;
    if (candidate.kind !== "wrr" || !candidate.entry.startsWith(root)) return -1;
    const numbers = (candidate.entry.slice(root.length).match(/(?<!\d)\d{1,6}(?!\d)/g) ?? []).map(Number);
    return numbers.findLast((num) => this.#pathOf(candidate, num) === candidate.entry) ?? -1;
  }

  #occupantOf(path: string): Occupant | "broken" | undefined {
    const planned = this.queue.arriving(path)?.candidate;
    if (!planned) return this.queue.isLeaving(path) ? undefined : findOccupant(path);
    const { action } = this.#options;
    const isLink = action === "symlink" || (action === "move" && planned.file !== planned.entry);
    return { file: planned.file, isLink, planned };
  }

  #isDuplicate(occupant: Occupant, candidate: Candidate): boolean {
    if (occupant.file === undefined) return false;
    return (
      isSameFile(occupant.file, candidate.file) || this.#digestOf(occupant, candidate) === this.#digests.of(candidate)
    );
  }

  #digestOf({ file, planned }: Occupant, { kind }: Candidate): string | undefined {
    return planned ? this.#digests.of(planned) : file && this.#digests.ofFile(file, kind);
  }
}

function taken(path: string, { entry, url }: Candidate, replace: PlacerOptions["replace"]): VaultError {
  const hint =
    replace === "older"
      ? "--latest replaces only symbolic links to captures. Move it away."
      : "Use an output format with num in it, such as hupq_n, or --symlink --latest.";
  return new VaultError("failed", `${path} already exists, and its content differs from ${url} in ${entry}`, { hint });
}
