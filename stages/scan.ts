// Reads a batch of archives, and reports which of them contain a capture that passes the filters.
import { resolve } from "node:path";
import { describeInputError, type ErrorMode, warnOnStderr } from "../archive/error-policy.ts";
import { Scope } from "../archive/expression/scope.ts";
import { compileFilter, type Filter } from "../archive/filter/compile-filter.ts";
import type { FilterSpec } from "../archive/filter/filter-table.ts";
import type { LoadSpec } from "../archive/input-spec.ts";
import { originalsOfRun } from "../archive/originals-of-run.ts";
import { readCaptures } from "../archive/read-captures.ts";
import type { Job, Outcome } from "./job.ts";

export interface ScanJob extends Job, LoadSpec {
  stage: "scan";
  files: string[];
  filter: FilterSpec;
  errors: ErrorMode;
}

export type Finding = { path: string } | { failure: string };

/** The `data` of a scan's outcome. */
export interface ScanReport {
  /** In the order of the inputs. */
  findings: Finding[];
  matches: [label: string, matched: boolean][];
}

export async function scan(
  job: ScanJob,
  { signal }: { signal?: AbortSignal },
): Promise<Outcome & { data: ScanReport }> {
  const filter = compileFilter(job.filter);
  const findings: Finding[] = [];
  for await (const finding of findingsOf(job, filter, signal)) {
    findings.push(finding);
    if ("failure" in finding && job.errors === "fail") break;
  }
  return { data: { findings, matches: [...filter.matches] } };
}

async function* findingsOf(job: ScanJob, filter: Filter, signal?: AbortSignal): AsyncGenerator<Finding> {
  const originals = originalsOfRun("scan", job.originalsIn);
  const warn = job.errors === "ignore" ? undefined : warnOnStderr;
  for (const file of job.files) {
    let found: string | undefined;
    try {
      // A file that has matched is still read to its end, so that any damage in it is reported.
      for await (const capture of readCaptures(file, job.format, { originals, warn })) {
        signal?.throwIfAborted();
        const path = capture.source.bodyFile ?? file;
        try {
          if (path === found || !filter(new Scope(capture, { sniff: job.sniff }))) continue;
          found = path;
          yield { path: resolve(path) };
        } catch (error) {
          yield { failure: describeInputError(error, file) };
        }
      }
    } catch (error) {
      yield { failure: describeInputError(error, file) };
    }
  }
}
