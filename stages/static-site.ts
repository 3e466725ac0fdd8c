// Renders a batch of a static site's files into a staging folder. The main thread names them and moves them into place.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describeInputError } from "../archive/error-policy.ts";
import type { Plan } from "../archive/static-site/plan.ts";
import { type FoundLink, makeRenderer } from "../archive/static-site/renderer.ts";
import { flush } from "../core/flush.ts";
import type { Job, Outcome } from "./job.ts";

export interface StaticSiteJob extends Job {
  stage: "mirror";
  /** A file that contains the `Plan`, which is too large to send with each job. */
  planFile: string;
  staging: string;
  /** If empty, the job only makes a thread start and load this stage. */
  ids: number[];
}

/** The `data` of the outcome is one of these for each id. */
export type Rendered = { id: number } & (
  | { staged: string; contentName?: string; links: FoundLink[] }
  | { failure: string }
);

let current: { file: string; plan: Plan; render: ReturnType<typeof makeRenderer> } | undefined;

export async function renderStaticSite(job: StaticSiteJob, { signal }: { signal?: AbortSignal }): Promise<Outcome> {
  const data = job.ids.map((id): Rendered => {
    signal?.throwIfAborted();
    const { plan, render } = load(job.planFile);
    try {
      const { content, ...rest } = render(id);
      const staged = join(job.staging, String(id));
      writeFileSync(staged, content);
      return { id, staged, ...rest };
    } catch (error) {
      return { id, failure: describeInputError(error, plan.files[id]?.visit.url) };
    }
  });
  // Flush before the files get their final names, because a later run trusts any file that exists.
  const files = data.flatMap((rendered) => ("staged" in rendered ? rendered.staged : []));
  if (!current?.plan.spec.dryRun) await flush(job.staging, files);
  return { data };
}

function load(file: string): NonNullable<typeof current> {
  if (current?.file === file) return current;
  const plan: Plan = JSON.parse(readFileSync(file, "utf8"));
  current = { file, plan, render: makeRenderer(plan) };
  return current;
}
