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
 * Clones a repository or updates its mirror, and returns jobs for its submodules and LFS objects. An unchanged http(s)
 * repository costs one request and no process.
 */
export const gitMirror: Stage<GitMirrorJob> = async (job, context) => {
  const outcome = await syncRepository(job, context);
  const { result } = outcome;
  if (!job.optional || result?.status !== "failed") return outcome;
  const detail = `${result.detail} (a submodule that the default branch does not use)`;
  return { ...outcome, result: { ...result, status: "skipped", detail }, retry: undefined };
};

async function syncRepository(job: GitMirrorJob, context: StageContext): Promise<Outcome> {
  const { tree, signal } = context;
  const { url } = parseUrl("git", job.url);
  const storedPath = tree.findMirror(url);
  let made: ScratchRepo | undefined;
  const repo = () => {
    made ??= new ScratchRepo(tree.absolute(tree.stagingPath()), signal);
    return made;
  };
  try {
    const origin = await openOrigin(url, job, repo, context);
    return origin.kind === "open"
      ? await mirror(job, origin, storedPath, repo, context)
      : withoutOrigin(job, origin, storedPath, context);
  } catch (error) {
    if (error instanceof OriginError) return failed(error.failure, storedPath);
    if (error instanceof VaultError && error.code === "failed") return failed({ detail: explain(error) }, storedPath);
    throw error;
  } finally {
    made?.remove();
  }
}

async function mirror(
  job: GitMirrorJob,
  origin: Origin,
  storedPath: string | undefined,
  repo: () => ScratchRepo,
  context: StageContext,
): Promise<Outcome> {
  const { tree } = context;
  const stored = tree.record(job.key);
  const before = storedPath !== undefined && stored?.kind === "mirror" ? stored : undefined;
  const path = storedPath ?? tree.stagingPath();
  const directory = tree.absolute(path);
  const updated = await update(job, origin, directory, storedPath !== undefined, before, repo).catch(
    (error: unknown) => {
      if (storedPath === undefined) rmSync(directory, { recursive: true, force: true });
      throw error;
    },
  );
  const { changed, bytes, links, failure } = updated;
  const linked = linkedJobs(job, links, context);
  const result: Result = {
    status: failure ? "failed" : storedPath === undefined ? "new" : changed ? "changed" : "unchanged",
    action: actionOn(storedPath),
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
  // Writing an unchanged record could undo an `update-server-info` job that is still running from this job's last run.
  return { ...outcome, changes: isSameRecord(before, record) ? undefined : [record], next: [finish, ...linked.jobs] };
}

/** Updates the refs first, then fetches the commits that are requested by id. */
async function update(
  job: GitMirrorJob,
  origin: Origin,
  mirror: string,
  isStored: boolean,
  before: MirrorRecord | undefined,
  repo: () => ScratchRepo,
): Promise<UpdatedLinks> {
  const snapshot = before && snapshotOf(mirror);
  const adopted = isStored && !before;
  const refs = await updateMirror({ ...origin, mirror, url: job.url, adopted, damaged: before?.damaged, repo });
  const former = refs.repaired ? undefined : snapshot;
  const pins = await updateLinks({ job, mirror, origin, known: linksOf(before), former, repo });
  const reason = before?.damaged ? "it was damaged" : "objects were missing";
  return {
    ...pins,
    changed: refs.changed || pins.changed,
    bytes: refs.bytes + pins.bytes,
    notes: refs.repaired ? [`${reason}, so it was fetched again in full`, ...pins.notes] : pins.notes,
  };
}

function withoutOrigin(
  job: GitMirrorJob,
  origin: NoOrigin,
  storedPath: string | undefined,
  { tree }: StageContext,
): Outcome {
  if (origin.kind === "failed") return failed(origin.failure, storedPath);
  if (job.otherwise?.length) return { next: job.otherwise };
  const status = origin.absentStatus;
  if (job.trusted || status === undefined) return failed(origin.failure, storedPath);
  const result: Result = { status: "absent", action: actionOn(storedPath), detail: origin.failure.detail };
  // An existing mirror is kept when its origin disappears.
  if (storedPath !== undefined || tree.record(job.key)) return { result };
  const { key, url, sources } = job;
  return { result, changes: [{ kind: "absent", key, url, sources, fetched: new Date().toISOString(), status }] };
}

function failed({ detail, retry }: Failure, storedPath: string | undefined): Outcome {
  return { result: { status: "failed", action: actionOn(storedPath), detail }, retry };
}

function actionOn(storedPath: string | undefined): string {
  return storedPath === undefined ? "clone" : "update";
}

function hasServerInfo(mirror: string): boolean {
  return ["info/refs", "objects/info/packs"].every((name) => statIfThere(join(mirror, name)));
}
