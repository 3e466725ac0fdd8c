import { VaultError } from "../core/error.ts";
import { isSameService } from "../net/credentials.ts";
import { statusFailure } from "../net/failure.ts";
import { withheldAfter } from "../resolve/withheld-after.ts";
import {
  type AbsentRecord,
  type Body,
  isSameRecord,
  mergeSources,
  type RedirectRecord,
  type Source,
  type VaultRecord,
} from "../vault/record.ts";
import { acceptsOf, storedAccepts } from "../vault/representation.ts";
import { isReserved } from "../vault/shared-content.ts";
import { isStaged } from "../vault/state.ts";
import type { FetchJob } from "./fetch/fetch-job.ts";
import { fetchJob } from "./fetch/fetch-job.ts";
import { hasExpectedHash } from "./fetch/integrity.ts";
import { type AcceptsByBody, arrangeBodies } from "./fetch/representations.ts";
import { reusableRecord } from "./fetch/reusable-record.ts";
import { type FetchRequest, type RequestResult, sendRequest } from "./fetch/send-request.ts";
import { sharedChanges, withSharedBody } from "./fetch/store-by-digest.ts";
import type { Outcome, Result } from "./job.ts";
import { countingBytes, type StageContext } from "./stage.ts";

/** Limits the number of requests that a miss log can cause for one URL. */
const MAX_ACCEPTS = 16;
/** Hashing this many bytes is quick enough not to delay the proxy's other clients. */
const QUICK_HASH_BYTES = 1024 * 1024;

/**
 * Downloads or refreshes one URL. It makes one request for each representation, and a conditional one if it is stored.
 */
export async function fetch(given: FetchJob, outer: StageContext): Promise<Outcome> {
  const { context, received } = countingBytes(outer);
  const { tree } = context;
  const { rules } = given;
  // If the URL contains a digest, that digest is the expected hash, whoever requests it.
  const job = rules?.sha256 ? { ...given, sha256: rules.sha256, accepts: undefined } : given;
  if (isReserved(job.url)) throw new VaultError("refused", "that host is reserved for url-vault's own records");
  const old = tree.record(job.key);
  if (job.isRepeat && !rules?.storeByDigest) return repeated(job, old);
  const { record, result, next, retry } = await (rules?.storeByDigest ? refreshShared : refresh)(job, old, context);
  const action = old?.kind === "body" || old?.kind === "redirect" ? "refresh" : "download";
  const changes = record && (rules?.storeByDigest ? sharedChanges(record, tree) : changesTo(old, record));
  return {
    result: job.isRepeat ? undefined : { action, bytes: received(), ...result },
    changes,
    storedAt: changes ? undefined : bodiesOf(old)[0]?.path,
    next,
    retry,
  };
}

type Refreshed = Pick<Outcome, "next" | "retry"> & { record?: VaultRecord; result: Pick<Result, "status" | "detail"> };

type Unsuccessful = Extract<RequestResult, { kind: "absent" | "failure" }>;

/** The `Accept` headers that share one request, and the body that was stored for them. */
interface Representation {
  accepts: string[];
  body?: Body;
  /** Whether the tree still has that body. */
  isStored?: boolean;
}

async function refreshShared(job: FetchJob, old: VaultRecord | undefined, context: StageContext): Promise<Refreshed> {
  // A new name for stored content needs no request, but the host lists still apply to it.
  if (!old) context.http.checkHost(new URL(job.url), job);
  const refreshed = await refresh(job, withSharedBody(job, old, context.tree), context);
  return !old && refreshed.result.status === "unchanged" ? { ...refreshed, result: { status: "new" } } : refreshed;
}

function repeated(job: FetchJob, old: VaultRecord | undefined): Outcome {
  if (!old) return {};
  const changes = changesTo(old, { ...old, sources: mergeSources(old.sources, job.sources) });
  return { changes, next: old.kind === "redirect" ? [targetJob(job, old)] : undefined };
}

async function refresh(job: FetchJob, old: VaultRecord | undefined, context: StageContext): Promise<Refreshed> {
  const { tree, observer } = context;
  const before = bodiesOf(old);
  const { key, url } = job;
  const sources = mergeSources(old?.sources, job.sources);
  const startedAt = new Date();
  const reusable = await reusableRecord(job, old, tree);
  if (reusable) {
    const next = reusable.kind === "redirect" ? [{ ...targetJob(job, reusable), integrity: job.integrity }] : undefined;
    return { record: { ...reusable, sources }, result: { status: "unchanged" }, next };
  }

  const wanted = representationsFor(job, old, context);
  const accepts = () => storedAccepts(wanted.flatMap((representation) => representation.accepts));
  const acceptsByBody: AcceptsByBody = new Map();
  let problem: Unsuccessful | undefined;
  for (const representation of wanted) {
    const mayRedirect = representation === wanted[0] && !hasExpectedHash(job);
    const request: FetchRequest = {
      accept: representation.accepts[0] as string,
      stored: representation.isStored ? representation.body : undefined,
      current: [...acceptsByBody.keys()],
      mayRedirect,
      knownRedirect: mayRedirect && old?.kind === "redirect" ? old : undefined,
      observer: observer && representation.accepts.includes(observer.accept) ? observer : undefined,
    };
    const response = await sendRequest(job, request, context);
    request.observer?.onEnd(response.kind === "body");
    if (response.kind === "redirect") {
      const { status, to } = response;
      const known = { key, url, sources, fetched: startedAt.toISOString() };
      return redirected(job, old, { ...known, kind: "redirect", status, location: to.href, accepts: accepts() });
    }
    // Nearly every job of a refresh returns here, which saves building a record that equals the old one.
    const isConfirmed = wanted.length === 1 && response.kind === "body" && response.body === request.stored;
    if (isConfirmed && needsNoUpdate(old, url, sources)) return { record: old, result: { status: "unchanged" } };
    // An error never replaces a good body.
    const body = response.kind === "body" ? response.body : representation.body;
    if (body) acceptsByBody.set(body, [...(acceptsByBody.get(body) ?? []), ...representation.accepts]);
    if (response.kind !== "body" && problem?.kind !== "failure") problem = response;
  }

  const bodies = arrangeBodies(acceptsByBody, before, tree);
  const isFresh = bodies.some((body) => isStaged(body.path));
  const fetched = isFresh || !old ? startedAt.toISOString() : old.fetched;
  const withheld = old?.kind === "body" ? await withheldAfter(old, bodies, tree, context.settings.packages) : undefined;
  // No spread here: V8 gives an object its own hidden class when keys follow a spread, which slows all code that uses
  // it.
  const record: VaultRecord | undefined =
    bodies.length > 0 ? { key, url, sources, fetched, kind: "body", bodies, withheld } : old && { ...old, sources };
  // A damaged body that could not be downloaded again stays marked as damaged.
  if (record && old?.damaged && bodies.some((body) => !isStaged(body.path) && !tree.hasBytes(body)))
    record.damaged = true;
  if (problem?.kind === "failure") {
    return { record, result: { status: "failed", detail: problem.detail }, retry: problem.retry };
  }
  if (!problem || (isFresh && !job.trusted)) {
    return { record, result: { status: isFresh ? (old?.kind === "body" ? "changed" : "new") : "unchanged" } };
  }
  return notFound(job, record, {
    key,
    url,
    sources,
    fetched,
    kind: "absent",
    status: problem.status,
    accepts: accepts(),
  });
}

/** Whether a refresh leaves a record exactly as it is, provided that its bodies have not changed. */
function needsNoUpdate(record: VaultRecord | undefined, url: string, sources: readonly Source[]): boolean {
  if (record?.kind !== "body" || record.damaged || record.from !== undefined || record.withheld) return false;
  return record.url === url && isSameRecord(record.sources, sources);
}

function bodiesOf(record: VaultRecord | undefined): Body[] {
  return record?.kind === "body" ? record.bodies : [];
}

/** One representation for each recorded body, and one for each new `Accept` header. */
function representationsFor(
  job: FetchJob,
  old: VaultRecord | undefined,
  { tree, observer }: StageContext,
): Representation[] {
  // A hash identifies one body, so any other representations are ignored.
  if (hasExpectedHash(job)) return [{ accepts: acceptsOf(job) }];
  // The proxy may have found a file with the right size and wrong content. A 304 would leave it, so check the hash.
  const isStored = (body: Body): boolean =>
    old?.damaged || (observer && body.size <= QUICK_HASH_BYTES) ? tree.hasBytes(body) : tree.hasBodyFile(body);
  const recorded = bodiesOf(old).map((body) => ({ accepts: acceptsOf(body), body, isStored: isStored(body) }));
  // The first response decides whether a redirect replaces all bodies, so it must be compared with a stored one.
  recorded.sort((a, b) => Number(b.isStored) - Number(a.isStored));
  if (recorded.length === 1 && isSameRecord(recorded[0]?.accepts, acceptsOf(job))) return recorded;
  const covered = recorded.flatMap(({ accepts }) => accepts);
  const before = old?.kind === "redirect" || old?.kind === "absent" ? acceptsOf(old) : [];
  const added = acceptsOf({ accepts: storedAccepts([...acceptsOf(job), ...before]) })
    .filter((accept) => !covered.includes(accept))
    .slice(0, Math.max(0, MAX_ACCEPTS - covered.length));
  return [...recorded, ...added.map((accept) => ({ accepts: [accept] }))];
}

/** A 404 or 410 fails an entry in the operator's list. For a miss, it is recorded, so that the proxy can replay it. */
function notFound(job: FetchJob, record: VaultRecord | undefined, absent: AbsentRecord): Refreshed {
  const { detail } = statusFailure({ status: absent.status, headers: {} });
  if (job.trusted && !job.optional) return { record, result: { status: "failed", detail } };
  // Only these two statuses tell an offline client that the file does not exist.
  if (absent.status !== 404 && absent.status !== 410) return { record, result: { status: "absent", detail } };
  if (!record || record.kind === "absent") return { record: absent, result: { status: "absent", detail } };
  return { record, result: { status: "absent", detail: `${detail}; the stored copy stays` } };
}

function redirected(job: FetchJob, old: VaultRecord | undefined, record: RedirectRecord): Refreshed {
  const isSame = old?.kind === "redirect" && old.location === record.location && old.status === record.status;
  const status = isSame ? "unchanged" : old && old.kind !== "absent" ? "changed" : "new";
  return {
    record: isSame ? { ...record, fetched: old.fetched } : record,
    result: { status, detail: `redirects to ${record.location}` },
    next: [targetJob(job, record)],
  };
}

function targetJob(job: FetchJob, { location, accepts }: RedirectRecord): FetchJob {
  const target = new URL(location);
  const redirectedFrom = job.redirectedFrom ?? job.url;
  // Drop the password for another service. The job may be merged with an entry for the target, which would then send
  // it.
  const { userinfo, listedSite }: Partial<FetchJob> = isSameService(new URL(redirectedFrom), target) ? job : {};
  const { optional, immutable } = job;
  return { ...fetchJob(target, job), accepts, userinfo, listedSite, redirectedFrom, optional, immutable };
}

/** Undefined if the record is unchanged, so that refreshing an unchanged tree writes nothing. */
function changesTo(old: VaultRecord | undefined, record: VaultRecord): VaultRecord[] | undefined {
  return old && isSameRecord(old, record) ? undefined : [record];
}
