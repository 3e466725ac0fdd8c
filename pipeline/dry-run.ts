import { LineWriter } from "../core/line-writer.ts";
import { formatCount } from "../core/units.ts";
import { checkStored } from "../resolve/check-stored.ts";
import { nameOf } from "../resolve/step.ts";
import { jobId } from "../stages/make-job.ts";
import { actionOf } from "../stages/run-job.ts";
import { Tree } from "../vault/tree.ts";
import type { Inputs } from "./input/types.ts";
import { planJobs } from "./plan.ts";
import { blockSubject, formatLine, jobSubject, type LineSubject, packageSubject, storedKeyOf } from "./report/lines.ts";
import type { ReportOptions } from "./report/reporter.ts";

/** Prints what a cycle would start with. It writes nothing, takes no lock, and makes no request or lookup. */
export async function printPlan(inputs: Inputs, { json, quiet }: ReportOptions): Promise<void> {
  const tree = new Tree(inputs.config.settings.root);
  tree.records.checkOnce();
  const planned = await planJobs(inputs, tree);
  if (quiet) return;
  const needed = new Set(planned.flatMap((job) => job.needs?.map(jobId) ?? []));
  const jobs = planned.filter((job) => !needed.has(jobId(job)));
  const { packages } = inputs.config.settings;
  const missed = packages?.resolvesMisses === false ? [] : (inputs.missedPackages ?? []);
  const requests = [...(inputs.listedPackages ?? []), ...missed];

  const out = new LineWriter((text) => process.stdout.write(text));
  const print = (subject: LineSubject, action: string): void =>
    out.line(formatLine(subject, { status: "planned", action, detail: json ? undefined : subject.askedBy }, json));
  // A package has no record of its own.
  let stored = (await checkStored(tree, packages, requests)).complete.filter(Boolean).length;
  for (const job of jobs) {
    const record = tree.record(storedKeyOf(job));
    const isStored = record !== undefined && record.kind !== "absent";
    if (isStored) stored++;
    print(jobSubject(job, tree), actionOf(job, isStored));
  }
  for (const request of requests) print(packageSubject(nameOf(request), request.askedBy, tree), "expand");
  for (const block of inputs.config.blocks ?? []) print(blockSubject(block, tree), block.kind);
  out.flush();
  const total = jobs.length + requests.length;
  const line = `${formatCount(total, "job")} planned: ${total - stored} to fetch, ${stored} to refresh\n`;
  (json ? process.stderr : process.stdout).write(line);
}
