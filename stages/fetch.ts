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
import { namesHash } from "./fetch/integrity.ts";
import { type Answered, arrangeBodies } from "./fetch/representations.ts";
import { settled } from "./fetch/reusable-record.ts";
import { type Answer, ask } from "./fetch/send-request.ts";
import { sharedChanges, withSharedBody } from "./fetch/store-by-digest.ts";
import type { Outcome, Result } from "./job.ts";
import { countingBytes, type StageContext } from "./stage.ts";

/** Bounds the requests that a miss log can cause for one URL. */
const MAX_ACCEPTS = 16;
/** Hashing this much does not hold up the proxy's other clients. */
const QUICK_HASH_BYTES = 1024 * 1024;

/** Brings one URL up to date: a request for each of its representations, conditional where one is held. */
export async function fetch(given: FetchJob, outer: StageContext): Promise<Outcome> {
  const { context, received } = countingBytes(outer);
  const { tree } = context;
  const { rules } = given;
  // Whoever asks, a URL that names its digest says which bytes are right.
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

type Trouble = Extract<Answer, { kind: "absent" | "failure" }>;

/** The `Accept` headers that one request stands for, and the body that they brought before. */
interface Representation {
  accepts: string[];
  body?: Body;
  /** Whether the tree still has that body. */
  isHeld?: boolean;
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
  const held = await settled(job, old, tree);
  if (held) {
    const next = held.kind === "redirect" ? [{ ...targetJob(job, held), integrity: job.integrity }] : undefined;
    return { record: { ...held, sources }, result: { status: "unchanged" }, next };
  }

  const wanted = representationsFor(job, old, context);
  const accepts = () => storedAccepts(wanted.flatMap((representation) => representation.accepts));
  const answered: Answered = new Map();
  let trouble: Trouble | undefined;
  for (const representation of wanted) {
    const mayRedirect = representation === wanted[0] && !namesHash(job);
    const question = {
      accept: representation.accepts[0] as string,
      held: representation.isHeld ? representation.body : undefined,
      current: [...answered.keys()],
      mayRedirect,
      knownRedirect: mayRedirect && old?.kind === "redirect" ? old : undefined,
      observer: observer && representation.accepts.includes(observer.accept) ? observer : undefined,
    };
    const answer = await ask(job, question, context);
    question.observer?.onAnswer(answer.kind === "body");
    if (answer.kind === "redirect") {
      const { status, to } = answer;
      const known = { key, url, sources, fetched: startedAt.toISOString() };
      return redirected(job, old, { ...known, kind: "redirect", status, location: to.href, accepts: accepts() });
    }
    // Nearly every job of a refresh ends here, spared from building a record that would equal the old one.
    const isConfirmed = wanted.length === 1 && answer.kind === "body" && answer.body === question.held;
    if (isConfirmed && isPlain(old, url, sources)) return { record: old, result: { status: "unchanged" } };
    // An error never replaces a good body.
    const body = answer.kind === "body" ? answer.body : representation.body;
    if (body) answered.set(body, [...(answered.get(body) ?? []), ...representation.accepts]);
    if (answer.kind !== "body" && trouble?.kind !== "failure") trouble = answer;
  }

  const bodies = arrangeBodies(answered, before, tree);
  const isFresh = bodies.some((body) => isStaged(body.path));
  const fetched = isFresh || !old ? startedAt.toISOString() : old.fetched;
  const withheld = old?.kind === "body" ? await withheldAfter(old, bodies, tree, context.settings.packages) : undefined;
  // Spelled out: V8 gives an object a shape of its own when keys follow a spread, which slows all that touches it.
  const record: VaultRecord | undefined =
    bodies.length > 0 ? { key, url, sources, fetched, kind: "body", bodies, withheld } : old && { ...old, sources };
  // A body that could not be fetched again is as damaged as before.
  if (record && old?.damaged && bodies.some((body) => !isStaged(body.path) && !tree.hasBytes(body)))
    record.damaged = true;
  if (trouble?.kind === "failure") {
    return { record, result: { status: "failed", detail: trouble.detail }, retry: trouble.retry };
  }
  if (!trouble || (isFresh && !job.trusted)) {
    return { record, result: { status: isFresh ? (old?.kind === "body" ? "changed" : "new") : "unchanged" } };
  }
  return notFound(job, record, {
    key,
    url,
    sources,
    fetched,
    kind: "absent",
    status: trouble.status,
    accepts: accepts(),
  });
}

/** Whether a record has nothing that a refresh would change or take away, if its bodies stay. */
function isPlain(record: VaultRecord | undefined, url: string, sources: readonly Source[]): boolean {
  if (record?.kind !== "body" || record.damaged || record.from !== undefined || record.withheld) return false;
  return record.url === url && isSameRecord(record.sources, sources);
}

function bodiesOf(record: VaultRecord | undefined): Body[] {
  return record?.kind === "body" ? record.bodies : [];
}

/** One for each recorded body, and one for each new header. */
function representationsFor(
  job: FetchJob,
  old: VaultRecord | undefined,
  { tree, observer }: StageContext,
): Representation[] {
  // A hash names one body, whatever else was held or asked for.
  if (namesHash(job)) return [{ accepts: acceptsOf(job) }];
  // The proxy may be asking because it found wrong bytes of the right size, which a 304 would leave in place.
  const isHeld = (body: Body): boolean =>
    old?.damaged || (observer && body.size <= QUICK_HASH_BYTES) ? tree.hasBytes(body) : tree.hasBodyFile(body);
  const recorded = bodiesOf(old).map((body) => ({ accepts: acceptsOf(body), body, isHeld: isHeld(body) }));
  // The first answer decides whether a redirect replaces them all, so it must be weighed against a held body.
  recorded.sort((a, b) => Number(b.isHeld) - Number(a.isHeld));
  if (recorded.length === 1 && isSameRecord(recorded[0]?.accepts, acceptsOf(job))) return recorded;
  const covered = recorded.flatMap(({ accepts }) => accepts);
  const before = old?.kind === "redirect" || old?.kind === "absent" ? acceptsOf(old) : [];
  const added = acceptsOf({ accepts: storedAccepts([...acceptsOf(job), ...before]) })
    .filter((accept) => !covered.includes(accept))
    .slice(0, Math.max(0, MAX_ACCEPTS - covered.length));
  return [...recorded, ...added.map((accept) => ({ accepts: [accept] }))];
}

/** A 404 or 410 is a mistake in the operator's list, but for a miss it is an answer. */
function notFound(job: FetchJob, record: VaultRecord | undefined, absent: AbsentRecord): Refreshed {
  const { detail } = statusFailure({ status: absent.status, headers: {} });
  if (job.trusted && !job.optional) return { record, result: { status: "failed", detail } };
  // The offline side takes only these two for "there is no such file".
  if (absent.status !== 404 && absent.status !== 410) return { record, result: { status: "absent", detail } };
  if (!record || record.kind === "absent") return { record: absent, result: { status: "absent", detail } };
  return { record, result: { status: "absent", detail: `${detail}; the held copy stays` } };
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
  // The job may be merged with an entry for the target, which would take a password from here for its own.
  const { userinfo, listedSite }: Partial<FetchJob> = isSameService(new URL(redirectedFrom), target) ? job : {};
  const { optional, immutable } = job;
  return { ...fetchJob(target, job), accepts, userinfo, listedSite, redirectedFrom, optional, immutable };
}

/** Nothing if nothing differs, so that a refresh of an unchanged tree writes nothing. */
function changesTo(old: VaultRecord | undefined, record: VaultRecord): VaultRecord[] | undefined {
  return old && isSameRecord(old, record) ? undefined : [record];
}
