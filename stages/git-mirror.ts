import { rmSync } from "node:fs";
import { join } from "node:path";
import { explain, VaultError } from "../core/error.ts";
import { parseUrl } from "../core/url.ts";
import { statIfThere } from "../git/files.ts";
import { ScratchRepo } from "../git/scratch-repo.ts";
import type { Failure } from "../net/failure.ts";
import { linksOf } from "../vault/mirror-links.ts";
import { isSameRecord, type MirrorRecord, mergeSources } from "../vault/record.ts";
import { OriginError } from "./git-mirror/git-failure.ts";
import type { GitMirrorJob } from "./git-mirror/git-mirror-job.ts";
import { linkedJobs } from "./git-mirror/linked-jobs.ts";
import { type NoOrigin, type Origin, openOrigin } from "./git-mirror/origin.ts";
import type { UpdateServerInfoJob } from "./git-mirror/server-info-job.ts";
import { snapshotOf, type UpdatedLinks, updateLinks } from "./git-mirror/update-links.ts";
import { updateMirror } from "./git-mirror/update-mirror.ts";
import type { Outcome, Result } from "./job.ts";
import type { Stage, StageContext } from "./stage.ts";

const MAX_NOTES = 5;

/**
 * Clones a repository, or brings its mirror up to date, and yields its submodules and LFS objects. An unchanged one
 * over http(s) costs a request and no process.
 */
export const gitMirror: Stage<GitMirrorJob> = async (job, context) => {
  const outcome = await visit(job, context);
  const { result } = outcome;
  if (!job.optional || result?.status !== "failed") return outcome;
  const detail = `${result.detail} (a submodule of other commits than the default branch's)`;
  return { ...outcome, result: { ...result, status: "skipped", detail }, retry: undefined };
};

async function visit(job: GitMirrorJob, context: StageContext): Promise<Outcome> {
  const { tree, signal } = context;
  const { url } = parseUrl("git", job.url);
  const held = tree.findMirror(url);
  let made: ScratchRepo | undefined;
  const repo = () => {
    made ??= new ScratchRepo(tree.absolute(tree.stagingPath()), signal);
    return made;
  };
  try {
    const origin = await openOrigin(url, job, repo, context);
    return origin.kind === "open"
      ? await mirror(job, origin, held, repo, context)
      : withoutOrigin(job, origin, held, context);
  } catch (error) {
    if (error instanceof OriginError) return failed(error.failure, held);
    if (error instanceof VaultError && error.code === "failed") return failed({ detail: explain(error) }, held);
    throw error;
  } finally {
    made?.remove();
  }
}

async function mirror(
  job: GitMirrorJob,
  origin: Origin,
  held: string | undefined,
  repo: () => ScratchRepo,
  context: StageContext,
): Promise<Outcome> {
  const { tree } = context;
  const stored = tree.record(job.key);
  const before = held !== undefined && stored?.kind === "mirror" ? stored : undefined;
  const path = held ?? tree.stagingPath();
  const directory = tree.absolute(path);
  const updated = await update(job, origin, directory, held !== undefined, before, repo).catch((error: unknown) => {
    if (held === undefined) rmSync(directory, { recursive: true, force: true });
    throw error;
  });
  const { changed, bytes, links, failure } = updated;
  const linked = linkedJobs(job, links, context);
  const result: Result = {
    status: failure ? "failed" : held === undefined ? "new" : changed ? "changed" : "unchanged",
    action: actionOn(held),
    bytes,
  };
  const notes = [...(failure ? [failure.detail] : []), ...updated.notes, ...linked.notes];
  if (notes.length > 0) result.detail = notes.slice(0, MAX_NOTES).join("; ");
  const outcome = { result, retry: failure?.retry, next: linked.jobs };

  const advertised = origin.advertisement.digest();
  const sources = mergeSources(stored?.sources, job.sources);
  if (!changed && before?.advertised === advertised && isSameRecord(before.links, links) && hasServerInfo(directory)) {
    return sources.length === before.sources.length ? outcome : { ...outcome, changes: [{ ...before, sources }] };
  }
  const fetched = before && !changed ? before.fetched : new Date().toISOString();
  const { key, url, askedBy } = job;
  const record: MirrorRecord = { kind: "mirror", key, url, sources, fetched, path, links };
  const finish: UpdateServerInfoJob = {
    stage: "update-server-info",
    key,
    url,
    host: "",
    askedBy,
    sources,
    trusted: true,
    advertised,
    links,
  };
  // Written again, the record would undo an `update-server-info` that is under way for this job's last run.
  return { ...outcome, changes: isSameRecord(before, record) ? undefined : [record], next: [finish, ...linked.jobs] };
}

/** The refs first, then the commits that are asked for by id. */
async function update(
  job: GitMirrorJob,
  origin: Origin,
  mirror: string,
  isHeld: boolean,
  before: MirrorRecord | undefined,
  repo: () => ScratchRepo,
): Promise<UpdatedLinks> {
  const snapshot = before && snapshotOf(mirror);
  const adopted = isHeld && !before;
  const refs = await updateMirror({ ...origin, mirror, url: job.url, adopted, damaged: before?.damaged, repo });
  const former = refs.repaired ? undefined : snapshot;
  const pins = await updateLinks({ job, mirror, origin, known: linksOf(before), former, repo });
  const fault = before?.damaged ? "it was damaged" : "objects were missing";
  return {
    ...pins,
    changed: refs.changed || pins.changed,
    bytes: refs.bytes + pins.bytes,
    notes: refs.repaired ? [`${fault}, so it was fetched again in full`, ...pins.notes] : pins.notes,
  };
}

function withoutOrigin(job: GitMirrorJob, origin: NoOrigin, held: string | undefined, { tree }: StageContext): Outcome {
  if (origin.kind === "failed") return failed(origin.failure, held);
  if (job.otherwise?.length) return { next: job.otherwise };
  const status = origin.absentStatus;
  if (job.trusted || status === undefined) return failed(origin.failure, held);
  const result: Result = { status: "absent", action: actionOn(held), detail: origin.failure.detail };
  // A mirror outlives its origin.
  if (held !== undefined || tree.record(job.key)) return { result };
  const { key, url, sources } = job;
  return { result, changes: [{ kind: "absent", key, url, sources, fetched: new Date().toISOString(), status }] };
}

function failed({ detail, retry }: Failure, held: string | undefined): Outcome {
  return { result: { status: "failed", action: actionOn(held), detail }, retry };
}

function actionOn(held: string | undefined): string {
  return held === undefined ? "clone" : "update";
}

function hasServerInfo(mirror: string): boolean {
  return ["info/refs", "objects/info/packs"].every((name) => statIfThere(join(mirror, name)));
}
