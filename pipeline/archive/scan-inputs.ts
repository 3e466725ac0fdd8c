import { ErrorPolicy, warnOnStderr } from "../../archive/error-policy.ts";
import { type FilterMatches, unmatchedWarnings } from "../../archive/filter/compile-filter.ts";
import type { FilterSpec } from "../../archive/filter/filter-table.ts";
import { inputFiles } from "../../archive/input-files.ts";
import type { InputSpec } from "../../archive/input-spec.ts";
import { VaultError } from "../../core/error.ts";
import { localJobBase } from "../../stages/make-job.ts";
import { type ScanJob, type ScanReport, scan } from "../../stages/scan.ts";
import { scanBatches } from "./scan-batches.ts";

/** Work within these limits runs on this thread, because it ends before a worker would have started. */
const MAIN_THREAD_LIMITS = { batches: 16, ms: 50 };

/** Yields the absolute paths of the inputs that contain a matching capture, in order and in batches. */
export async function* scanInputs(input: InputSpec, filter: FilterSpec): AsyncGenerator<string[]> {
  const errors = new ErrorPolicy(input.errors);
  const matches: FilterMatches = new Map();
  const jobs = jobsOf(scanBatches(inputFiles(input)), input, filter);
  for await (const report of runScans(jobs)) {
    for (const [label, matched] of report.matches) if (!matches.get(label)) matches.set(label, matched);
    let paths: string[] = [];
    for (const finding of report.findings) {
      if ("path" in finding) {
        paths.push(finding.path);
        continue;
      }
      yield paths;
      paths = [];
      errors.handleMessage(finding.failure);
    }
    yield paths;
  }
  if (!input.quiet) unmatchedWarnings(matches).forEach(warnOnStderr);
  errors.finish();
}

async function* jobsOf(
  batches: AsyncIterable<string[]>,
  { format, sniff, originalsIn, errors }: InputSpec,
  filter: FilterSpec,
): AsyncGenerator<ScanJob> {
  let count = 0;
  for await (const files of batches) {
    yield { ...localJobBase(String(count++)), stage: "scan", files, format, sniff, originalsIn, errors, filter };
  }
}

async function* runScans(jobs: AsyncGenerator<ScanJob>): AsyncGenerator<ScanReport> {
  for (let count = 0, spentMs = 0; count < MAIN_THREAD_LIMITS.batches && spentMs < MAIN_THREAD_LIMITS.ms; count++) {
    const next = await jobs.next();
    if (next.done) return;
    const start = performance.now();
    const { data } = await scan(next.value, {});
    spentMs += performance.now() - start;
    yield data;
  }
  const { runLocalJobs } = await import("../run-local-jobs.ts");
  for await (const { job, outcome } of runLocalJobs(jobs)) {
    // `--errors` does not apply here, because the entire batch failed and not just one input.
    if (!outcome.data) throw new VaultError("failed", `${describeBatch(job)}: ${outcome.result?.detail}`);
    yield outcome.data as ScanReport;
  }
}

function describeBatch({ files: [first, ...others] }: ScanJob): string {
  return others.length > 0 ? `${first}, or one of the next ${others.length} inputs` : String(first);
}
