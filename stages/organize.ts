// Reads a batch of archives, and names the captures that pass the filters. It writes only into the staging folder.
import { randomUUID } from "node:crypto";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import type { Capture } from "../archive/capture.ts";
import { describeInputError, type ErrorMode, warnOnStderr } from "../archive/error-policy.ts";
import { Scope } from "../archive/expression/scope.ts";
import { compileFilter, type Filter } from "../archive/filter/compile-filter.ts";
import type { FilterSpec } from "../archive/filter/filter-table.ts";
import { capturesOfRecord } from "../archive/formats/tree.ts";
import type { Originals } from "../archive/formats/warc-originals.ts";
import type { LoadSpec } from "../archive/input-spec.ts";
import type { Candidate } from "../archive/organize/candidate.ts";
import { type CandidateOptions, checkAction, makeCandidate } from "../archive/organize/make-candidate.ts";
import { originalsOfRun } from "../archive/originals-of-run.ts";
import { compileOutput, type Output } from "../archive/output/compile-output.ts";
import { readCaptures } from "../archive/read-captures.ts";
import type { VaultRecord } from "../vault/record.ts";
import { Tree } from "../vault/tree.ts";
import type { Job, Outcome } from "./job.ts";
import type { StageContext } from "./stage.ts";

export interface OrganizeInput {
  file: string;
  /** If `file` is a tree, read only this record. */
  record?: VaultRecord;
  /** Copied into each finding. */
  id?: string;
}

export interface OrganizeJob extends Job, LoadSpec, CandidateOptions {
  stage: "organize";
  inputs: OrganizeInput[];
  filter: FilterSpec;
  output: string;
  errors: ErrorMode;
}

export type Finding = Candidate | { failure: string; id?: string };

/** The `data` of the outcome. */
export interface OrganizeReport {
  /** A file with the earlier findings of a long job, one JSON line each. */
  spool?: string;
  /** In the order of the inputs. */
  findings: Finding[];
  matches: [label: string, matched: boolean][];
}

interface JobContext {
  job: OrganizeJob;
  filter: Filter;
  output: Output;
  originals: Originals;
  signal: AbortSignal;
}

/** Beyond this number, findings are written to disk, so that memory use does not grow with the size of an input. */
const MAX_FINDINGS = 1000;

/** Safe to cache: it is only used to locate bodies, so it has no open file and nothing that can become stale. */
let lastTree: Tree | undefined;

export async function organize(job: OrganizeJob, { signal }: Pick<StageContext, "signal">): Promise<Outcome> {
  const filter = compileFilter(job.filter);
  const output = compileOutput(job.output);
  const report: OrganizeReport = { findings: [], matches: [] };
  const originals = originalsOfRun(job.staging, job.originalsIn);
  reading: for (const input of job.inputs) {
    for await (const finding of findingsOf(input, { job, filter, output, originals, signal })) {
      report.findings.push({ ...finding, id: input.id });
      if ("failure" in finding && job.errors === "fail") break reading;
      if (report.findings.length < MAX_FINDINGS) continue;
      report.spool ??= join(job.staging, randomUUID());
      appendFileSync(
        report.spool,
        report.findings
          .splice(0)
          .map((one) => `${JSON.stringify(one)}\n`)
          .join(""),
      );
    }
  }
  return { data: { ...report, matches: [...filter.matches] } };
}

async function* findingsOf(
  { file, record }: OrganizeInput,
  { job, filter, output, originals, signal }: JobContext,
): AsyncGenerator<Finding> {
  let last: Candidate | undefined;
  const options = { originals, warn: job.errors === "ignore" ? undefined : warnOnStderr };
  try {
    for await (const capture of record ? readRecord(file, record) : readCaptures(file, job.format, options)) {
      signal.throwIfAborted();
      checkAction(capture.source, job.action);
      try {
        const scope = new Scope(capture, { sniff: job.sniff });
        const candidate = filter(scope) ? makeCandidate(capture, output.name(scope), job) : undefined;
        if (!candidate || (!output.isNumbered && isVariantOf(last, candidate))) continue;
        last = candidate;
        yield candidate;
      } catch (error) {
        yield { failure: describeInputError(error, file) };
      }
    }
  } catch (error) {
    yield { failure: describeInputError(error, file) };
  }
}

function readRecord(root: string, record: VaultRecord): Capture[] {
  if (lastTree?.root !== root) lastTree = new Tree(root);
  return capturesOfRecord(lastTree, record);
}

/** If two representations of a URL in a tree get the same name, only the first is used. */
function isVariantOf(first: Candidate | undefined, { key, name }: Candidate): boolean {
  return key !== undefined && first?.key === key && first.name[0] === name[0];
}
