import { explain } from "../core/error.ts";
import type { Job, Outcome, Result } from "../stages/job.ts";
import { jobId, mergeJobs } from "../stages/make-job.ts";
import { actionOf } from "../stages/run-job.ts";
import { isSameRecord } from "../vault/record.ts";
import type { TreeWriter } from "../vault/tree-writer.ts";
import type { Reporter } from "./report/reporter.ts";
import { type Limits, Scheduler } from "./scheduler.ts";
import type { WorkerPool } from "./worker-pool.ts";

export interface Run {
  limits: Limits;
  pool: WorkerPool;
  writer: TreeWriter;
  reporter: Reporter;
  signal: AbortSignal;
}

/**
 * Runs jobs and all that follow from them. Each outcome is committed, then reported, and only then are its follow-ups
 * started. When `signal` aborts, what has been fetched is still committed.
 */
export async function runJobs(planned: readonly Job[], { limits, pool, writer, reporter, signal }: Run): Promise<void> {
  /** By id: all that has been asked of it so far. */
  const asked = new Map<string, Job>();
  const open = new Set<string>();
  const commits = new Set<Promise<unknown>>();
  let onAllDone: () => void;
  const allDone = new Promise<void>((resolve) => {
    onAllDone = resolve;
  });

  const scheduler = new Scheduler(limits, pool, {
    onOutcome(job, outcome) {
      if (outcome.changes?.length) void commit(job, outcome).then((committed) => conclude(job, committed));
      else conclude(job, outcome);
    },
    onRetry: async (job, outcome) => void (outcome.changes?.length && (await commit(job, outcome))),
    onPause: (host, milliseconds, why) => reporter.pause(host, milliseconds, why),
    onIdle: () => writer.hurry(),
  });

  /** No two jobs with one id run at once, and one runs again only if it is asked for something more. */
  function add(job: Job): void {
    const id = jobId(job);
    const earlier = asked.get(id);
    const merged = earlier ? mergeJobs(earlier, job) : job;
    if (earlier && isSameRecord(earlier, merged)) return;
    asked.set(id, merged);
    if (!open.has(id)) start(id, merged);
  }

  function start(id: string, job: Job): void {
    open.add(id);
    reporter.expect();
    scheduler.add(job);
  }

  function commit(job: Job, outcome: Outcome): Promise<Outcome> {
    const committed = writer.commit(outcome.changes ?? []).then(
      () => outcome,
      (error: unknown) => {
        const action = outcome.result?.action ?? actionOf(job);
        return { result: { status: "failed", action, detail: explain(error) } satisfies Result };
      },
    );
    commits.add(committed);
    return committed.finally(() => commits.delete(committed));
  }

  function conclude(job: Job, { result, next = [] }: Outcome): void {
    const id = jobId(job);
    // A job that was cut short has not failed.
    reporter.finish(job, signal.aborted && result?.status === "failed" ? undefined : result);
    open.delete(id);
    if (asked.get(id) !== job) start(id, asked.get(id) as Job);
    for (const follower of next) add(follower);
    if (open.size === 0) onAllDone();
  }

  const onAbort = (): void => onAllDone();
  signal.addEventListener("abort", onAbort);
  reporter.watch(() => ({ bytes: pool.bytes, running: [...scheduler.running].flatMap((jobs) => jobs[0]?.url ?? []) }));
  if (!signal.aborted) for (const job of planned) add(job);
  if (open.size > 0) await allDone;
  signal.removeEventListener("abort", onAbort);
  pool.stop();
  await scheduler.stop();
  writer.hurry();
  await Promise.all(commits);
}
