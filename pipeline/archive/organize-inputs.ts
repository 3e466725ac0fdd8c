import { createReadStream, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { createInterface } from "node:readline";
import { describeInputError, type ErrorMode } from "../../archive/error-policy.ts";
import { systemPath } from "../../archive/file-name.ts";
import type { FilterMatches } from "../../archive/filter/compile-filter.ts";
import type { FilterSpec } from "../../archive/filter/filter-table.ts";
import type { LoadSpec } from "../../archive/input-spec.ts";
import type { Action } from "../../archive/organize/candidate.ts";
import type { Limits } from "../../archive/organize/limits.ts";
import { Organizer, type OrganizerOptions } from "../../archive/organize/organizer.ts";
import { OutputFolder } from "../../archive/organize/output-folder.ts";
import { isInStaging, makeStaging, removeStaging } from "../../archive/organize/staging.ts";
import type { StepListener } from "../../archive/organize/step-queue.ts";
import { compileOutput } from "../../archive/output/compile-output.ts";
import { VaultError } from "../../core/error.ts";
import { stopSyncHelper } from "../../core/syncfs.ts";
import { localJobBase } from "../../stages/make-job.ts";
import type { Finding, OrganizeInput, OrganizeJob, OrganizeReport } from "../../stages/organize.ts";
import { runLocalJobs } from "../run-local-jobs.ts";
import { scanBatches } from "./scan-batches.ts";

export interface OrganizeSettings extends LoadSpec {
  to: string;
  action: Action;
  output: string;
  filter: FilterSpec;
  replace: OrganizerOptions["replace"];
  errors: ErrorMode;
  limits: Limits;
  /** Write each capture as a new WRR file, as `import` does. */
  convert?: boolean;
  compress?: boolean;
  dryRun?: boolean;
  /** Apply the waiting steps whenever the inputs pause, which a pipe may do. */
  realTime?: boolean;
}

export interface OrganizeListener extends Omit<StepListener, "onError"> {
  /** May throw to stop the run. The steps that were already decided are still applied. */
  onFailure(message: string, id?: string): void;
  /** Called at the end, even of an interrupted run, for each input with an `id` that was processed completely. */
  onFinished?(id: string): void;
}

const PAUSE_MS = 100;
/** Added to each input's size, so that many tiny inputs also get worker threads. */
const INPUT_BYTES = 1024;

/**
 * Workers read, filter and name the captures. This thread stores them in input order, so the result does not depend on
 * threads.
 */
export async function organizeInputs(
  inputs: AsyncIterable<OrganizeInput> | Iterable<OrganizeInput>,
  settings: OrganizeSettings,
  listener: OrganizeListener,
  { signal, matches = new Map() }: { signal: AbortSignal; matches?: FilterMatches },
): Promise<void> {
  const { action, limits, replace, dryRun = false } = settings;
  const output = compileOutput(settings.output);
  const folder = new OutputFolder(settings.to, { cache: limits.cache, dryRun });
  const staging = makeStaging(dryRun ? tmpdir() : folder.root);
  const organizer = new Organizer(
    folder,
    { action, output, replace, dryRun, limits, staging },
    {
      ...listener,
      onError: (error, candidate) => listener.onFailure(describeInputError(error), candidate?.id),
    },
  );
  const decided: string[] = [];
  const onMainThread = {
    bytesOf: (job: OrganizeJob) => job.inputs.reduce((sum, input) => sum + INPUT_BYTES + sizeOf(input), 0),
    run: async (job: OrganizeJob) => (await import("../../stages/organize.ts")).organize(job, { signal }),
  };
  const outcomes = runLocalJobs(jobsOf(inputs, settings, staging), { signal, onMainThread });
  try {
    for await (const { job, outcome } of settings.realTime
      ? withPauses(outcomes, () => organizer.queue.drain())
      : outcomes) {
      signal.throwIfAborted();
      const report = outcome.data as OrganizeReport | undefined;
      if (!report) throw new VaultError("failed", `cannot read a batch of inputs: ${outcome.result?.detail}`);
      for (const [label, matched] of report.matches) if (!matches.get(label)) matches.set(label, matched);
      for await (const finding of findingsOf(report)) {
        signal.throwIfAborted();
        if ("failure" in finding) listener.onFailure(finding.failure, finding.id);
        else await organizer.add(finding);
      }
      for (const { id } of job.inputs) if (id !== undefined) decided.push(id);
    }
  } finally {
    await organizer.queue.drain().finally(() => {
      removeStaging(staging);
      stopSyncHelper(folder.root);
    });
    if (!organizer.queue.hasFailed) for (const id of decided) listener.onFinished?.(id);
  }
}

async function* jobsOf(
  inputs: AsyncIterable<OrganizeInput> | Iterable<OrganizeInput>,
  settings: OrganizeSettings,
  staging: string,
): AsyncGenerator<OrganizeJob> {
  const { action, output, filter, errors, format, sniff, originalsIn } = settings;
  const { convert = false, compress = true, dryRun = false } = settings;
  const shared = { action, output, filter, errors, format, sniff, originalsIn, convert, compress, dryRun, staging };
  const outsideStaging = async function* (): AsyncGenerator<OrganizeInput> {
    for await (const input of inputs) if (!isInStaging(input.file)) yield input;
  };
  let count = 0;
  for await (const batch of scanBatches(outsideStaging())) {
    yield { ...localJobBase(String(count++)), ...shared, stage: "organize", inputs: batch };
  }
}

/** An entire tree or a pipe may have any size. */
function sizeOf({ file, record }: OrganizeInput): number {
  if (record) return record.kind === "body" ? record.bodies.reduce((sum, { size }) => sum + size, 0) : 0;
  try {
    const stats = statSync(systemPath(file));
    return stats.isFile() ? stats.size : Infinity;
  } catch {
    // The job will get the same error, and report it.
    return 0;
  }
}

async function* findingsOf({ spool, findings }: OrganizeReport): AsyncGenerator<Finding> {
  if (spool !== undefined) {
    for await (const line of createInterface(createReadStream(spool))) yield JSON.parse(line) as Finding;
    rmSync(spool);
  }
  yield* findings;
}

/** Calls `onPause` when the next item is slow to arrive. */
async function* withPauses<T>(items: AsyncGenerator<T>, onPause: () => Promise<void>): AsyncGenerator<T> {
  for (;;) {
    const next = items.next();
    let timer: NodeJS.Timeout | undefined;
    const paused = new Promise<true>((resolve) => (timer = setTimeout(resolve, PAUSE_MS, true)));
    if ((await Promise.race([next.catch(() => false), paused])) === true) await onPause();
    clearTimeout(timer);
    const { done, value } = await next;
    if (done) return;
    let isWanted = false;
    try {
      yield value;
      isWanted = true;
    } finally {
      if (!isWanted) await items.return(undefined);
    }
  }
}
