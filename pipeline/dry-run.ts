import { LineWriter } from "../core/line-writer.ts";
import { formatCount } from "../core/units.ts";
import { heldWalk } from "../resolve/check-stored.ts";
import { nameOf } from "../resolve/graph.ts";
import { jobId, storedKeyOf } from "../stages/make-job.ts";
import { listedExpansion } from "../stages/resolve/resolve-job.ts";
import { actionOf } from "../stages/run-job.ts";
import { Tree } from "../vault/tree.ts";
import type { Inputs } from "./input/types.ts";
import { planJobs } from "./plan.ts";
import { blockLine, jsonLine, plainLine } from "./report/lines.ts";
import type { ReportOptions } from "./report/reporter.ts";

/** Prints what a cycle would start with. It writes nothing, takes no lock, and makes no request or lookup. */
export async function printPlan(inputs: Inputs, { json, quiet }: ReportOptions): Promise<void> {
  const tree = new Tree(inputs.config.settings.root);
  tree.records.checkOnce();
  const out = new LineWriter((text) => process.stdout.write(text));
  const planned = planJobs(inputs, tree);
  const needed = new Set(planned.flatMap((job) => job.needs?.map(jobId) ?? []));
  const { packages } = inputs.config.settings;
  const missed = packages?.expandsMisses === false ? [] : (inputs.missedPackages ?? []);
  const demands = [...(inputs.listedPackages ?? []), ...missed];
  const jobs = planned
    .filter((job) => !needed.has(jobId(job)) && job.stage !== "expand")
    .concat(demands.map((asked) => ({ ...listedExpansion([], []), url: nameOf(asked), askedBy: asked.askedBy })));
  if (quiet) return;
  // A package has no record of its own.
  let held = (await heldWalk(tree, packages, demands)).whole.filter(Boolean).length;
  for (const job of jobs) {
    const record = tree.record(storedKeyOf(job));
    const isHeld = record !== undefined && record.kind !== "absent";
    if (isHeld) held++;
    const action = actionOf(job, isHeld);
    out.line(
      (json ? jsonLine : plainLine)(job, { status: "planned", action, detail: json ? undefined : job.askedBy }, tree),
    );
  }
  for (const block of inputs.config.blocks ?? []) {
    out.line(
      blockLine(block, { status: "planned", action: block.kind, detail: json ? undefined : block.askedBy }, tree, json),
    );
  }
  out.flush();
  const line = `${formatCount(jobs.length, "job")} planned: ${jobs.length - held} to fetch, ${held} to refresh\n`;
  (json ? process.stderr : process.stdout).write(line);
}
