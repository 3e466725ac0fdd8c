import { LineWriter } from "../../core/line-writer.ts";
import { LiveDisplay, printWarning } from "../../core/live-display.ts";
import { formatDuration, formatSize } from "../../core/units.ts";
import type { Job, Result, Status } from "../../stages/job.ts";
import { SyncNotes } from "../../vault/last-sync.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Block } from "../blocks/block.ts";
import { type BodyLocation, blockSubject, formatLine, jobSubject, type LineSubject, packageSubject } from "./lines.ts";
import { type Activity, Progress } from "./progress.ts";

export interface ReportOptions {
  json?: boolean;
  quiet?: boolean;
  /** Where results go, if not to standard output. */
  output?: NodeJS.WritableStream;
}

export interface Summary {
  counts: Record<Status, number>;
  bytes: number;
}

/** Reports one cycle: results on standard output, progress and warnings on standard error. */
export class Reporter {
  readonly summary: Summary;
  readonly notes: SyncNotes;
  readonly #tree: Tree;
  readonly #options: ReportOptions;
  readonly #progress = new Progress();
  readonly #started = performance.now();
  readonly #out = new LineWriter((text) => {
    this.#display?.clear();
    (this.#options.output ?? process.stdout).write(text);
  });
  #display: LiveDisplay | undefined;
  #activity: (() => Activity) | undefined;

  constructor(tree: Tree, options: ReportOptions, skippedEntries: number) {
    this.#tree = tree;
    this.notes = new SyncNotes(tree);
    this.#options = options;
    const counts = { new: 0, changed: 0, unchanged: 0, absent: 0, skipped: skippedEntries, failed: 0 };
    this.summary = { counts, bytes: 0 };
  }

  watch(activity: () => Activity): void {
    this.#activity = activity;
    if (this.#options.quiet) return;
    this.#display = LiveDisplay.start((columns) =>
      this.#progress.render(activity(), this.summary.counts.failed, columns),
    );
  }

  expect(): void {
    this.#progress.total++;
  }

  /** A job without a result is not counted. It was a step of another job, or it was interrupted. */
  finish(job: Job, result: Result | undefined, stored?: BodyLocation): void {
    if (result) {
      this.#progress.done++;
      this.#report(job, result, () => jobSubject(job, this.#tree, stored));
    } else this.#progress.total--;
  }

  /** Reports a package that could not be resolved. A resolved package has no line, but its files do. */
  finishPackage(name: string, askedBy: string, result: Result): void {
    this.#report({ key: "", url: name, askedBy }, result, () => packageSubject(name, askedBy, this.#tree));
  }

  #report(item: Pick<Job, "key" | "url" | "askedBy">, result: Result, subject: () => LineSubject): void {
    const { status } = result;
    const { json, quiet } = this.#options;
    this.notes.note(item, result);
    this.summary.counts[status]++;
    this.summary.bytes += result.bytes ?? 0;
    if (status === "skipped" && !quiet) printWarning(`${item.askedBy}: skipped ${item.url}: ${result.detail}`);
    // On a terminal, the live display replaces the `[OK]` lines.
    const onlyFailures = quiet || (this.#display && process.stdout.isTTY && !json);
    if (status === "failed" || !onlyFailures) this.#out.line(formatLine(subject(), result, json));
  }

  finishBlock(block: Block, result: Result): void {
    const { json, quiet } = this.#options;
    this.notes.noteBlock(block, result);
    this.summary.counts[result.status]++;
    if (result.status === "failed" || !quiet) this.#out.line(formatLine(blockSubject(block, this.#tree), result, json));
  }

  warn(message: string): void {
    if (!this.#options.quiet) printWarning(message);
  }

  pause(host: string, milliseconds: number, why: string): void {
    if (!this.#options.quiet) printWarning(`${host}: ${why}; pausing it for ${formatDuration(milliseconds)}`);
  }

  summarize(interrupted: boolean): void {
    this.close();
    const { summary } = this;
    // Include the bytes of failed attempts.
    summary.bytes = Math.max(summary.bytes, this.#activity?.().bytes ?? 0);
    if (this.#options.quiet) return;
    const counts = Object.entries(summary.counts).map(([status, count]) => `${count} ${status}`);
    const time = formatDuration(performance.now() - this.#started);
    const line = `${interrupted ? "Interrupted: " : ""}${counts.join(", ")}; ${formatSize(summary.bytes)} in ${time}\n`;
    (this.#options.json ? process.stderr : process.stdout).write(line);
  }

  close(): void {
    this.#display?.stop();
    this.#out.flush();
  }
}
