// Renders some of a mirror's entries into a staging folder. Names, and what goes where, are the orchestrator's.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describeFault } from "../archive/error-policy.ts";
import type { Plan } from "../archive/mirror/plan.ts";
import { type FoundLink, makeRenderer } from "../archive/mirror/renderer.ts";
import { flush } from "../core/flush.ts";
import type { Job, Outcome } from "./job.ts";

export interface MirrorJob extends Job {
  stage: "mirror";
  /** Holds a `Plan`, which is too large to send with each job. */
  planFile: string;
  staging: string;
  /** None: the job only makes a thread start and load this stage. */
  ids: number[];
}

/** The `data` of the outcome is one of these for each id. */
export type Rendered = { id: number } & (
  | { staged: string; contentName?: string; links: FoundLink[] }
  | { fault: string }
);

let current: { file: string; plan: Plan; render: ReturnType<typeof makeRenderer> } | undefined;

export async function mirror(job: MirrorJob, { signal }: { signal?: AbortSignal }): Promise<Outcome> {
  const data = job.ids.map((id): Rendered => {
    signal?.throwIfAborted();
    const { plan, render } = load(job.planFile);
    try {
      const { content, ...rest } = render(id);
      const staged = join(job.staging, String(id));
      writeFileSync(staged, content);
      return { id, staged, ...rest };
    } catch (error) {
      return { id, fault: describeFault(error, plan.entries[id]?.visit.url) };
    }
  });
  // Before they get their names: a later run trusts a file that is there.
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
