import { errorCode, explain } from "../core/error.ts";
import type { Job, Outcome, StageName } from "./job.ts";
import type { Stage, StageContext } from "./stage.ts";

interface Row {
  /** The verbs of the result line, for a job that returned no result. */
  actions: [first: string, again: string];
  /** Loaded on first use, so that a run without repositories never loads git's code. */
  load(): Promise<Stage<never>>;
}

/** A new stage is a file, a name in `StageName` and a row here. */
const STAGES: Record<StageName, Row> = {
  fetch: { actions: ["download", "refresh"], load: async () => (await import("./fetch.ts")).fetch },
  "index-set": {
    actions: ["download", "refresh"],
    load: async () => (await import("./index-set.ts")).indexSet,
  },
  crawl: { actions: ["crawl", "crawl"], load: async () => (await import("./crawl.ts")).crawl },
  identify: { actions: ["expand", "expand"], load: async () => (await import("./identify.ts")).identify },
  resolve: { actions: ["expand", "expand"], load: async () => (await import("./resolve.ts")).resolve },
  "git-mirror": { actions: ["clone", "update"], load: async () => (await import("./git-mirror.ts")).gitMirror },
  "update-server-info": {
    actions: ["update", "update"],
    load: async () => (await import("./update-server-info.ts")).updateServerInfo,
  },
  scan: { actions: ["scan", "scan"], load: async () => (await import("./scan.ts")).scan },
  organize: { actions: ["organize", "organize"], load: async () => (await import("./organize.ts")).organize },
  mirror: { actions: ["mirror", "mirror"], load: async () => (await import("./static-site.ts")).renderStaticSite },
};

const loaded = new Map<StageName, Promise<Stage<never>>>();

/** Never rejects. An error that a stage throws becomes the result of that job only. */
export async function runJob(job: Job, context: StageContext): Promise<Outcome> {
  try {
    const stage = loaded.get(job.stage) ?? STAGES[job.stage].load();
    loaded.set(job.stage, stage);
    // A job has the fields of the stage that it names.
    return await ((await stage) as Stage<Job>)(job, context);
  } catch (error) {
    return failedOutcome(job, error);
  }
}

export function failedOutcome(job: Job, error: unknown): Outcome {
  // If a rule forbids the operator's own entry, the config contradicts itself. That is a failure, not a skip.
  const status = errorCode(error) === "refused" && !job.trusted ? "skipped" : "failed";
  return { result: { status, action: actionOf(job), detail: explain(error) } };
}

export function actionOf(job: Job, isStored = false): string {
  return STAGES[job.stage].actions[isStored ? 1 : 0];
}
