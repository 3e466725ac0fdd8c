import { parseUrl } from "../../core/url.ts";
import { normalizeAccept } from "../../ecosystems/accept.ts";
import { isSameService } from "../../net/credentials.ts";
import { httpUrl } from "../../resolve/find-download.ts";
import type { Node } from "../../resolve/graph.ts";
import type { Fetch } from "../../resolve/step.ts";
import { type FetchJob, fetchJob } from "../../stages/fetch/fetch-job.ts";
import { expectedSha256 } from "../../stages/fetch/integrity.ts";
import { type GitMirrorJob, mirrorJob } from "../../stages/git-mirror/git-mirror-job.ts";
import { type IndexSetJob, indexSetJob } from "../../stages/index-set/index-set-job.ts";
import type { Job, Requester } from "../../stages/job.ts";
import { storedAccepts } from "../../vault/representation.ts";

/** The job for a resolver's fetch. It is never more trusted than `root`, which is the lists or the miss logs. */
export function jobForFetch(
  fetch: Fetch,
  { subject, cause }: Node,
  root: Requester,
  excludeRefs: string[],
): FetchJob | GitMirrorJob | IndexSetJob {
  // The operator wrote this exact URL in a lock file. A URL that was found inside that download is not trusted.
  const isSameDownload = "download" in subject && "download" in fetch && fetch.download.url === subject.download.url;
  const isOwn = root.trusted && (isSameDownload || "repository" in subject);
  const requester = (trusted: boolean): Requester => ({ askedBy: cause.askedBy, sources: root.sources, trusted });
  // A URL from metadata is not trusted. It gets the registry's credentials only if it is on the registry that the
  // operator named.
  const accessTo = (url: URL, listedSite = cause.registry): Pick<Job, "listedSite" | "userinfo"> =>
    root.trusted && listedSite !== undefined && isSameService(new URL(listedSite), url)
      ? { listedSite, userinfo: cause.userinfo }
      : {};

  if ("indexSet" in fetch) {
    const url = httpUrl(fetch.indexSet.url);
    return indexSetJob(fetch.indexSet.kind, url, { ...requester(false), ...accessTo(url) });
  }
  if ("repository" in fetch) {
    const { url, commit } = fetch.repository;
    const parsed = parseUrl("git", url);
    const access = isOwn ? { userinfo: parsed.userinfo ?? cause.userinfo } : accessTo(parsed.url);
    return { ...mirrorJob(parsed, requester(isOwn), excludeRefs), ...access, commits: commit ? [commit] : undefined };
  }
  const { accepts, integrity, immutable, optional } = fetch.download;
  const url = httpUrl(fetch.download.url);
  const job: FetchJob = {
    // An optional file is not marked as trusted, because a 404 fails a trusted job. `accessTo` still gives it access.
    ...fetchJob(url, requester(isOwn && !optional)),
    ...accessTo(url, isOwn ? url.href : cause.registry),
    accepts: accepts && storedAccepts(accepts.map(normalizeAccept)),
    integrity,
    immutable,
    optional,
  };
  if (job.rules?.storeByDigest) job.lock ??= expectedSha256(job);
  return job;
}
