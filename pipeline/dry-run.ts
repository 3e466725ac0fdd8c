import { LineWriter } from "../core/line-writer.ts";
import { formatCount } from "../core/units.ts";
import type { RootRequest } from "../ecosystems/shared/request.ts";
import { checkStored } from "../resolve/check-stored.ts";
import { nameOf } from "../resolve/step.ts";
import { jobId } from "../stages/make-job.ts";
import { actionOf } from "../stages/run-job.ts";
import { withoutSecrets } from "../vault/last-sync.ts";
import { packagesAlongside } from "../vault/package-spec.ts";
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
  const { complete } = await checkStored(tree, packages, requests);
  const named = requests.flatMap((request, index) =>
    namesIn(request).map((item) => ({ ...item, isStored: complete[index] })),
  );
  let stored = named.filter(({ isStored }) => isStored).length;
  for (const job of jobs) {
    const record = tree.record(storedKeyOf(job));
    const isStored = record !== undefined && record.kind !== "absent";
    if (isStored) stored++;
    print(jobSubject(job, tree), actionOf(job, isStored));
  }
  for (const { name, askedBy } of named) print(packageSubject(name, askedBy, tree), "expand");
  for (const block of inputs.config.blocks ?? []) print(blockSubject(block, tree), block.kind);
  out.flush();
  const total = jobs.length + named.length;
  const line = `${formatCount(total, "job")} planned: ${total - stored} to fetch, ${stored} to refresh\n`;
  (json ? process.stderr : process.stdout).write(line);
}

/** One request may stand for a whole file of packages that are resolved together. */
function namesIn(request: RootRequest): { name: string; askedBy: string }[] {
  const { askedBy, alongsideAskedBy = [] } = request;
  const others = "spec" in request ? packagesAlongside(request.spec).map((text) => `${request.spec.kind}:${text}`) : [];
  return [
    { name: nameOf(request), askedBy },
    ...others.map((name, index) => ({ name: withoutSecrets(name), askedBy: alongsideAskedBy[index] ?? askedBy })),
  ];
}
