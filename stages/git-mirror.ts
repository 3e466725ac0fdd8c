import { rmSync } from "node:fs";
import { join } from "node:path";
import { explain, VaultError } from "../core/error.ts";
import { statIfThere } from "../vault/git/files.ts";
import { StandIn } from "../vault/git/stand-in.ts";
import { type MirrorRecord, mergeSources } from "../vault/record.ts";
import { parseUrl } from "../vault/url.ts";
import { OriginError } from "./git/git-failure.ts";
import { type NoOrigin, type Origin, openOrigin } from "./git/origin.ts";
import { updateMirror } from "./git/update-mirror.ts";
import type { Failure } from "./http/failure.ts";
import type { GitMirrorJob, Outcome, Result } from "./job.ts";
import type { Stage, StageContext } from "./stage.ts";

/** Clones a repository, or brings its mirror up to date. An unchanged one over http(s) costs a request and no process. */
export const gitMirror: Stage<GitMirrorJob> = async (job, context) => {
  const { tree, signal } = context;
  const { url } = parseUrl("git", job.url);
  const held = tree.findMirror(url);
  let made: StandIn | undefined;
  const standIn = () => {
    made ??= new StandIn(tree.absolute(tree.stagingPath()), signal);
    return made;
  };
  try {
    const origin = await openOrigin(url, job, standIn, context);
    return origin.kind === "open"
      ? await mirror(job, origin, held, standIn, context)
      : withoutOrigin(job, origin, held, context);
  } catch (error) {
    if (error instanceof OriginError) return failed(error.failure, held);
    if (error instanceof VaultError && error.code === "failed") return failed({ detail: explain(error) }, held);
    throw error;
  } finally {
    made?.remove();
  }
};

async function mirror(
  job: GitMirrorJob,
  origin: Origin,
  held: string | undefined,
  standIn: () => StandIn,
  { tree }: StageContext,
): Promise<Outcome> {
  const stored = tree.record(job.key);
  const before = held !== undefined && stored?.kind === "mirror" ? stored : undefined;
  const path = held ?? tree.stagingPath();
  const directory = tree.absolute(path);
  const adopted = held !== undefined && !before;
  const { changed, bytes, repaired } = await updateMirror({
    ...origin,
    mirror: directory,
    url: job.url,
    adopted,
    damaged: before?.damaged,
    standIn,
  }).catch((error: unknown) => {
    if (held === undefined) rmSync(directory, { recursive: true, force: true });
    throw error;
  });
  const result: Result = {
    status: held === undefined ? "new" : changed ? "changed" : "unchanged",
    action: actionOn(held),
    bytes,
  };
  if (repaired)
    result.detail = `${before?.damaged ? "it was damaged" : "objects were missing"}, so it was fetched again in full`;

  const advertised = origin.advertisement.digest();
  const sources = mergeSources(stored?.sources, job.sources);
  if (!changed && before?.advertised === advertised && hasServerInfo(directory)) {
    return sources.length === before.sources.length ? { result } : { result, changes: [{ ...before, sources }] };
  }
  const fetched = before && !changed ? before.fetched : new Date().toISOString();
  const { key, url, askedBy, trusted } = job;
  const record: MirrorRecord = { kind: "mirror", key, url, sources, fetched, path };
  return {
    result,
    changes: [record],
    next: [{ stage: "update-server-info", key, url, host: "", askedBy, sources, trusted, advertised }],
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
