import { rmSync } from "node:fs";
import { VaultError } from "../../core/error.ts";
import type { Output } from "../output/compile-output.ts";
import type { Action, Candidate } from "./candidate.ts";
import { Digests } from "./digests.ts";
import { type ExistingFile, findExisting, isSameDirectoryEntry, isSameFile, timeOf } from "./existing-file.ts";
import type { Limits } from "./limits.ts";
import { type Cache, makeCache } from "./make-cache.ts";
import { type OutputFolder, tryStat } from "./output-folder.ts";
import { type StepListener, StepQueue } from "./step-queue.ts";

export interface OrganizerOptions {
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
interface NumberedFiles {
  count: number;
  numByDigest: Map<string, number>;
}

/** Decides where each candidate goes. Candidates must be added one at a time in input order, which decides `num`. */
export class Organizer {
  readonly queue: StepQueue;
  readonly #folder: OutputFolder;
  readonly #options: OrganizerOptions;
  readonly #listener: StepListener;
  readonly #digests: Digests;
  readonly #numbered: Cache<NumberedFiles>;

  constructor(folder: OutputFolder, options: OrganizerOptions, listener: StepListener) {
    this.#folder = folder;
    this.#options = options;
    this.#listener = listener;
    this.#digests = new Digests(options.limits.cache);
    this.#numbered = makeCache(options.limits.seen);
    this.queue = new StepQueue({ ...options, root: folder.root, digests: this.#digests }, listener);
  }

  async add(candidate: Candidate): Promise<void> {
    const { action, output } = this.#options;
    // The same input was given twice.
    if (action === "move" && (this.queue.isLeaving(candidate.inputPath) || !tryStat(candidate.inputPath))) return;
    try {
      if (output.isNumbered) this.#addNumbered(candidate);
      else await this.#addAt(this.#pathOf(candidate, 0), candidate);
    } catch (error) {
      this.#listener.onError(error, candidate);
    }
    await this.queue.trim();
  }

  async #addAt(path: string, candidate: Candidate): Promise<void> {
    const existing = this.#existingAt(path);
    if (this.#tryName(path, existing, candidate) || typeof existing !== "object") return;
    const { replace } = this.#options;
    if (replace === "always") return this.#addStep("replace", path, candidate);
    if (replace === "never" || !existing.isLink || existing.file === undefined)
      throw nameInUseError(path, candidate, replace);
    const time = existing.planned?.time ?? (await timeOf(existing.file));
    if (candidate.time > time) this.#addStep("replace", path, candidate);
    else this.#listener.onFound?.(candidate, path);
  }

  #addNumbered(candidate: Candidate): void {
    const first = this.#pathOf(candidate, 0);
    const files = this.#numbered.get(first) ?? { count: 0, numByDigest: new Map() };
    const duplicate = files.count > 0 ? files.numByDigest.get(this.#digests.of(candidate)) : undefined;
    const ownNum = this.#ownNum(candidate);
    const tryNumber = (num: number): boolean => {
      const path = num === 0 ? first : this.#pathOf(candidate, num);
      const existing = this.#existingAt(path);
      // A file that already has a valid name keeps it. Otherwise each run would renumber files to close the gaps.
      if (typeof existing !== "object") return num >= ownNum && this.#tryName(path, existing, candidate);
      if (this.#tryName(path, existing, candidate)) return true;
      if (num > 0 && path === this.#pathOf(candidate, num - 1)) throw nameInUseError(path, candidate, "never");
      if (num !== files.count) return false;
      const digest = this.#digestOf(existing, candidate);
      if (digest !== undefined && !files.numByDigest.has(digest)) files.numByDigest.set(digest, num);
      files.count++;
      this.#numbered.set(first, files);
      return false;
    };
    if (duplicate !== undefined && tryNumber(duplicate)) return;
    for (let num = ownNum >= 0 ? Math.min(ownNum, files.count) : files.count; !tryNumber(num); ) num++;
  }

  /**
   * Takes the name if it is free, or merges with identical content. Returns false if different content has the name.
   */
  #tryName(path: string, existing: ExistingFile | "broken" | undefined, candidate: Candidate): boolean {
    if (typeof existing !== "object") this.#addStep(existing ? "replace" : "create", path, candidate);
    else if (!this.#isDuplicate(existing, candidate)) return false;
    else if (existing.isStale) this.#addStep("replace", path, candidate);
    else if (this.#options.action === "move" && !isSameDirectoryEntry(path, candidate.inputPath)) {
      // If the existing name is a link to this input, replace it. Removing the input would leave only a broken link.
      this.#addStep(existing.isLink && candidate.file === candidate.inputPath ? "replace" : "merge", path, candidate);
    } else {
      if (candidate.kind === "made") rmSync(candidate.file, { force: true });
      this.#listener.onFound?.(candidate, path);
    }
    return true;
  }

  #addStep(kind: "create" | "replace" | "merge", path: string, candidate: Candidate): void {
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
    if (candidate.kind !== "wrr" || !candidate.inputPath.startsWith(root)) return -1;
    const numbers = (candidate.inputPath.slice(root.length).match(/(?<!\d)\d{1,6}(?!\d)/g) ?? []).map(Number);
    return numbers.findLast((num) => this.#pathOf(candidate, num) === candidate.inputPath) ?? -1;
  }

  #existingAt(path: string): ExistingFile | "broken" | undefined {
    const planned = this.queue.arriving(path)?.candidate;
    if (!planned) return this.queue.isLeaving(path) ? undefined : findExisting(path);
    const { action } = this.#options;
    const isLink = action === "symlink" || (action === "move" && planned.file !== planned.inputPath);
    return { file: planned.file, isLink, planned };
  }

  #isDuplicate(existing: ExistingFile, candidate: Candidate): boolean {
    if (existing.file === undefined) return false;
    return (
      isSameFile(existing.file, candidate.file) || this.#digestOf(existing, candidate) === this.#digests.of(candidate)
    );
  }

  #digestOf({ file, planned }: ExistingFile, { kind }: Candidate): string | undefined {
    return planned ? this.#digests.of(planned) : file && this.#digests.ofFile(file, kind);
  }
}

function nameInUseError(path: string, { inputPath, url }: Candidate, replace: OrganizerOptions["replace"]): VaultError {
  const hint =
    replace === "older"
      ? "--latest replaces only symbolic links to captures. Move it away."
      : "Use an output format with num in it, such as hupq_n, or --symlink --latest.";
  return new VaultError("failed", `${path} already exists, and its content differs from ${url} in ${inputPath}`, {
    hint,
  });
}
