import { VaultError } from "../../core/error.ts";
import type { ScratchRepo } from "../../git/scratch-repo.ts";
import type { StageContext } from "../stage.ts";
import type { Advertisement } from "./advertisement.ts";
import type { GitMirrorJob } from "./git-mirror-job.ts";
import { type Probe, probe } from "./probe.ts";
import { httpRemote, isRewritten, operatorRemote, type Remote } from "./remote.ts";
import { fetchObjects, listRemote } from "./transfer.ts";

export interface Origin {
  kind: "open";
  advertisement: Advertisement;
  /** Fetches into the scratch repository, and returns the number of bytes. */
  fetch(ids: string[]): Promise<number>;
}

export type NoOrigin = Extract<Probe, { kind: "failed" | "no-repository" }>;

/** Lists a repository's refs, in the cheapest way that its URL allows. */
export async function openOrigin(
  url: URL,
  job: GitMirrorJob,
  repo: () => ScratchRepo,
  context: StageContext,
): Promise<Origin | NoOrigin> {
  const askGit = async (remote: Remote): Promise<Origin> => ({
    kind: "open",
    advertisement: await listRemote(remote, job.excludeRefs, repo(), context),
    fetch: (ids) => fetchObjects(remote, ids, repo(), context),
  });
  if (!url.protocol.startsWith("http")) {
    if (!job.trusted)
      throw new VaultError("refused", "a miss may ask only for http and https", { hint: "Add it to a list." });
    context.http.checkHost(url, job);
    return askGit(await operatorRemote(job.url, repo()));
  }
  const found = await probe(url, job, context);
  if (found.kind === "listed") {
    const fetch = async (ids: string[]) =>
      fetchObjects(await httpRemote(found.url, url, job, repo(), context), ids, repo(), context);
    return { kind: "open", advertisement: found.advertisement, fetch };
  }
  if (found.kind === "ask-git") return askGit(await httpRemote(found.url, url, job, repo(), context));
  return job.trusted && (await isRewritten(job.url, repo())) ? askGit(await operatorRemote(job.url, repo())) : found;
}
