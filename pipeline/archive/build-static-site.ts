import { availableParallelism } from "node:os";
import { ErrorPolicy } from "../../archive/error-policy.ts";
import { compileExpression } from "../../archive/expression/compile-expression.ts";
import { compileOutput } from "../../archive/output/compile-output.ts";
import { compileContentName } from "../../archive/static-site/content-name.ts";
import { indexInputs } from "../../archive/static-site/index-inputs.ts";
import { makePlan } from "../../archive/static-site/make-plan.ts";
import { SiteFolder } from "../../archive/static-site/site-folder.ts";
import type {
  StaticSiteOptions,
  StaticSiteProgress,
  StaticSiteResult,
  StaticSiteSpec,
} from "../../archive/static-site/spec.ts";
import { DEFAULT_MAX_MEMORY } from "../../archive/static-site/spec.ts";
import type { Visit } from "../../archive/visits/visit.ts";
import { VisitIndex } from "../../archive/visits/visit-index.ts";
import { VaultError } from "../../core/error.ts";
import { localJobBase } from "../../stages/make-job.ts";
import type { Rendered, StaticSiteJob } from "../../stages/static-site.ts";
import { runLocalJobs } from "../run-local-jobs.ts";
import { StaticSiteWalk } from "./static-site-walk.ts";

/**
 * About 30 ms of rendering: enough to hide the cost of a message, and little enough that the threads finish together.
 */
const BATCH = { bytes: 256 * 1024, files: 32 };

/**
 * Indexes and names the captures on this thread, renders them on the pool, and moves the results into place on this
 * thread.
 */
export async function buildStaticSite(
  spec: StaticSiteSpec,
  options: StaticSiteOptions = {},
): Promise<StaticSiteResult> {
  spec.expressions.forEach(compileExpression);
  compileOutput(spec.output);
  compileContentName(spec.contentOutput);
  const { signal, workerFile, state } = options;
  const policy = new ErrorPolicy(spec.input.errors);
  if (options.onFailure) policy.handleMessage = options.onFailure;
  const folder = new SiteFolder(spec);
  const index = new VisitIndex();
  const progress: StaticSiteProgress = { indexed: 0, queued: 0, done: 0 };
  const report = (change: Partial<StaticSiteProgress>): void => options.onProgress?.(Object.assign(progress, change));
  let walk: StaticSiteWalk | undefined;
  /** The size of the bodies in each job that has not ended. */
  const running = new Map<StaticSiteJob, number>();
  const maxBytes = (spec.maxMemory ?? DEFAULT_MAX_MEMORY) * 1024 * 1024;
  let onEnded = (): void => {};
  /** Waits until `bytes` more fit in the limit, or no job is running. */
  const roomFor = async (bytes: number): Promise<void> => {
    while (running.size > 0 && [...running.values()].reduce((sum, size) => sum + size, bytes) > maxBytes)
      await new Promise<void>((resolve) => (onEnded = resolve));
  };
  const hasMany = (): boolean => progress.indexed > BATCH.files;
  /** The size of each planned file. It is set only for a small site. */
  let sizes: number[] | undefined;
  const onMainThread = {
    bytesOf: ({ ids }: StaticSiteJob) => (sizes ? ids.reduce((sum, id) => sum + (sizes?.[id] ?? 0), 0) : Infinity),
    run: async (job: StaticSiteJob) => (await import("../../stages/static-site.ts")).renderStaticSite(job, { signal }),
  };

  async function* jobs(): AsyncGenerator<StaticSiteJob> {
    let onMany = (): void => {};
    const many = new Promise<void>((resolve) => (onMany = resolve));
    const onIndexed = (): void => {
      report({ indexed: progress.indexed + 1 });
      if (hasMany()) onMany();
    };
    const indexing = indexInputs(spec, index, { signal, state, policy, onIndexed });
    await Promise.race([many, indexing]);
    // Start the threads while the inputs are indexed, unless the site is small or may be up to date.
    const early = hasMany() && Object.keys(state ?? {}).length === 0 ? availableParallelism() : 0;
    for (let count = 0; count < early; count++) yield jobOf([], "", "");
    const infos = await indexing;
    const { plan, roots } = makePlan(spec, index, infos, state);
    if (!hasMany()) sizes = plan.files.map(({ visit }) => visit.size);
    walk = new StaticSiteWalk(plan, roots, {
      ...options,
      folder,
      infos,
      onFailure: (message) => policy.handleMessage(message),
      onCount: (queued, done) => report({ queued, done }),
    });
    for (const { planFile, files } of walk.waves()) {
      for (const ids of batchesOf(files)) {
        const job = jobOf(ids, planFile, folder.staging);
        const bytes = ids.reduce((sum, id) => sum + (plan.files[id]?.visit.size ?? 0), 0);
        await roomFor(bytes);
        running.set(job, bytes);
        yield job;
      }
      // The next wave depends on the links in this one.
      await roomFor(Infinity);
    }
  }

  try {
    for await (const { job, outcome } of runLocalJobs(jobs(), { signal, workerFile, onMainThread })) {
      signal?.throwIfAborted();
      if (!outcome.data) throw new VaultError("failed", `cannot render the static site: ${outcome.result?.detail}`);
      for (const rendered of outcome.data as Rendered[]) walk?.take(rendered);
      running.delete(job);
      onEnded();
    }
    await folder.flush();
  } finally {
    folder.close();
    index.close();
  }
  policy.finish();
  return (walk as StaticSiteWalk).result;
}

function jobOf(ids: number[], planFile: string, staging: string): StaticSiteJob {
  return { ...localJobBase(ids.join()), stage: "mirror", ids, planFile, staging };
}

/**
 * Requisites go first, because pages wait for them. Large pages are next, so that no thread is left with one at the
 * end.
 */
function* batchesOf(files: [id: number, visit: Visit][]): Generator<number[]> {
  const isPage = ({ type }: Visit): number => Number(type.includes("html"));
  let batch: number[] = [];
  let bytes = 0;
  for (const [id, { size }] of files.toSorted(([, a], [, b]) => isPage(a) - isPage(b) || b.size - a.size)) {
    batch.push(id);
    bytes += size;
    if (bytes < BATCH.bytes && batch.length < BATCH.files) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (batch.length > 0) yield batch;
}
