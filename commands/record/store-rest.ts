import { StoredFile } from "../../ecosystems/shared/stored-file.ts";
import type { Inputs, UrlEntry } from "../../pipeline/input/types.ts";
import { JobRun } from "../../pipeline/job-run.ts";
import { commitReleases } from "../../pipeline/packages/commit-releases.ts";
import { jobFor, stageSettings } from "../../pipeline/plan.ts";
import { Reporter } from "../../pipeline/report/reporter.ts";
import { WorkerPool } from "../../pipeline/worker-pool.ts";
import type { Requester } from "../../stages/job.ts";
import { keyOf } from "../../vault/layout.ts";
import type { Tree } from "../../vault/tree.ts";
import { TreeWriter } from "../../vault/tree-writer.ts";
import type { Listable } from "./list-file.ts";

/** Trusted like a list entry. The source `hand` keeps `prune` from removing it, even if no config reads the list. */
const RECORD: Requester = { askedBy: "record", sources: ["hand"], trusted: true };

/**
 * Stores what passed through the proxy without being stored: repositories, and downloads that a client aborted or that
 * ran while another process had locked the tree. It also releases withheld versions that the command used. Prints each
 * failure, and returns whether there was none.
 */
export async function storeRest(
  recorded: readonly Listable[],
  own: Inputs,
  tree: Tree,
  signal: AbortSignal,
): Promise<boolean> {
  const listed = recorded.map(
    ({ kind, url, accepts }): UrlEntry => ({ kind, url, href: url.href, accepts, askedBy: RECORD.askedBy }),
  );
  const rest = listed.filter(({ kind, url }) => kind === "git" || !StoredFile.find(tree, url));
  const isWithholding = [...tree.records.all('"withheld"')].length > 0;
  if (rest.length === 0 && !isWithholding) return true;
  // A repository that a list names already is mirrored with that entry's password and settings.
  const repositories = new Map(
    own.listed.filter(({ kind }) => kind === "git").map((entry) => [keyOf("git", entry.url), entry]),
  );
  const jobs = rest.map((entry) =>
    jobFor(repositories.get(keyOf(entry.kind, entry.url)) ?? entry, RECORD, own.config.excludeRefs),
  );
  const inputs = { ...own, listed: [...own.listed, ...listed] };
  const writer = await TreeWriter.open(tree.root);
  const pool = new WorkerPool({ ...stageSettings(inputs), root: tree.root });
  const reporter = new Reporter(writer.tree, { quiet: true, output: process.stderr }, 0);
  try {
    const run = new JobRun({ limits: own.config, pool, writer, reporter, signal });
    run.add(jobs);
    await run.finish();
    await commitReleases(writer, listed);
    return reporter.summary.counts.failed === 0;
  } finally {
    reporter.close();
    await pool.close();
    await writer.close();
  }
}
