import { availableParallelism } from "node:os";
import { ErrorPolicy } from "../../archive/error-policy.ts";
import { compileExpression } from "../../archive/expression/compile-expression.ts";
import { compileOutput } from "../../archive/output/compile-output.ts";
import { compileContentName } from "../../archive/static-site/content-name.ts";
import { indexInputs } from "../../archive/static-site/index-inputs.ts";
import { makePlan } from "../../archive/static-site/make-plan.ts";
import { MirrorFolder } from "../../archive/static-site/site-folder.ts";
import type { MirrorOptions, MirrorProgress, MirrorResult, MirrorSpec } from "../../archive/static-site/spec.ts";
import type { Visit } from "../../archive/visits/visit.ts";
import { VisitIndex } from "../../archive/visits/visit-index.ts";
import { VaultError } from "../../core/error.ts";
import { localJobBase } from "../../stages/make-job.ts";
import type { MirrorJob, Rendered } from "../../stages/static-site.ts";
import { runLocalJobs } from "../run-local-jobs.ts";
import { MirrorWalk } from "./static-site-walk.ts";

/**
 * About 30 ms of rendering: enough to hide the cost of a message, and little enough that the threads finish together.
 */
const BATCH = { bytes: 256 * 1024, entries: 32 };

/**
 * Indexes and names the captures on this thread, renders them on the pool, and moves the results into place on this
 * thread.
 */
export async function runMirror(spec: MirrorSpec, options: MirrorOptions = {}): Promise<MirrorResult> {
  spec.expressions.forEach(compileExpression);
  compileOutput(spec.output);
  compileContentName(spec.contentOutput);
  const { signal, workerFile, memory } = options;
  const policy = new ErrorPolicy(spec.input.errors);
  if (options.onFault) policy.handleFault = options.onFault;
  const folder = new MirrorFolder(spec);
  const index = new VisitIndex();
  const progress: MirrorProgress = { indexed: 0, queued: 0, done: 0 };
  const report = (change: Partial<MirrorProgress>): void => options.onProgress?.(Object.assign(progress, change));
  let walk: MirrorWalk | undefined;
  let pending = 0;
  let onIdle = (): void => {};
  const hasMany = (): boolean => progress.indexed > BATCH.entries;
  /** The size of each planned file. It is set only for a small site. */
  let sizes: number[] | undefined;
  const alone = {
    bytesOf: ({ ids }: MirrorJob) => (sizes ? ids.reduce((sum, id) => sum + (sizes?.[id] ?? 0), 0) : Infinity),
    run: async (job: MirrorJob) => (await import("../../stages/static-site.ts")).mirror(job, { signal }),
  };

  async function* jobs(): AsyncGenerator<MirrorJob> {
    let onMany = (): void => {};
    const many = new Promise<void>((resolve) => (onMany = resolve));
    const onIndexed = (): void => {
      report({ indexed: progress.indexed + 1 });
      if (hasMany()) onMany();
    };
    const indexing = indexInputs(spec, index, { signal, memory, policy, onIndexed });
    await Promise.race([many, indexing]);
    // Start the threads while the inputs are indexed, unless the site is small or may be up to date.
    const early = hasMany() && Object.keys(memory ?? {}).length === 0 ? availableParallelism() : 0;
    for (let count = 0; count < early; count++) yield jobOf([], "", "");
    const notes = await indexing;
    const { plan, roots } = makePlan(spec, index, notes, memory);
    if (!hasMany()) sizes = plan.entries.map(({ visit }) => visit.size);
    walk = new MirrorWalk(plan, roots, {
      ...options,
      folder,
      notes,
      onFault: (message) => policy.handleFault(message),
      onCount: (queued, done) => report({ queued, done }),
    });
    for (const { planFile, entries } of walk.waves()) {
      pending = entries.length;
      const idle = new Promise<void>((resolve) => (onIdle = resolve));
      for (const ids of batchesOf(entries)) yield jobOf(ids, planFile, folder.staging);
      await idle;
    }
  }

  try {
    for await (const { job, outcome } of runLocalJobs(jobs(), { signal, workerFile, alone })) {
      signal?.throwIfAborted();
      if (!outcome.data) throw new VaultError("failed", `cannot render the static site: ${outcome.result?.detail}`);
      for (const rendered of outcome.data as Rendered[]) walk?.take(rendered);
      pending -= job.ids.length;
      if (pending === 0) onIdle();
    }
    await folder.flush();
  } finally {
    folder.close();
    index.close();
  }
  policy.finish();
  return (walk as MirrorWalk).result;
}

function jobOf(ids: number[], planFile: string, staging: string): MirrorJob {
  return { ...localJobBase(ids.join()), stage: "mirror", ids, planFile, staging };
}

/**
 * Requisites go first, because pages wait for them. Large pages are next, so that no thread is left with one at the
 * end.
 */
function* batchesOf(entries: [id: number, visit: Visit][]): Generator<number[]> {
  const isPage = ({ type }: Visit): number => Number(type.includes("html"));
  let batch: number[] = [];
  let bytes = 0;
  for (const [id, { size }] of entries.toSorted(([, a], [, b]) => isPage(a) - isPage(b) || b.size - a.size)) {
    batch.push(id);
    bytes += size;
    if (bytes < BATCH.bytes && batch.length < BATCH.entries) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (batch.length > 0) yield batch;
}
