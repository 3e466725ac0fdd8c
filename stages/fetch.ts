import { type Body, isSameRecord, mergeSources, type VaultRecord } from "../vault/record.ts";
import { acceptsOf, storedAccepts } from "../vault/representation.ts";
import { isStaged } from "../vault/state.ts";
import { type Answer, ask } from "./fetch/ask.ts";
import { hasRelativeLinks } from "./fetch/redirect-rule.ts";
import { type Answered, arrangeBodies } from "./fetch/representations.ts";
import { statusFailure } from "./http/failure.ts";
import type { FetchJob, Outcome, Result } from "./job.ts";
import { fetchJob } from "./make-job.ts";
import type { StageContext } from "./stage.ts";

/** Bounds the requests that a miss log can cause for one URL. */
const MAX_ACCEPTS = 16;

/** Brings one URL up to date: a request for each of its representations, conditional where one is held. */
export async function fetch(job: FetchJob, outer: StageContext): Promise<Outcome> {
  let bytes = 0;
  const context: StageContext = {
    ...outer,
    onBytes(count) {
      bytes += count;
      outer.onBytes(count);
    },
  };
  const old = context.tree.record(job.key);
  const { record, result, ...rest } = await refresh(job, old, context);
  return {
    ...rest,
    result: { ...result, action: old?.kind === "body" || old?.kind === "redirect" ? "refresh" : "download", bytes },
    changes: record && changesTo(old, record),
  };
}

type Refreshed = Pick<Outcome, "next" | "retry"> & { record?: VaultRecord; result: Pick<Result, "status" | "detail"> };

async function refresh(job: FetchJob, old: VaultRecord | undefined, context: StageContext): Promise<Refreshed> {
  const held = old?.kind === "body" ? old.bodies : [];
  const known = {
    key: job.key,
    url: job.url,
    sources: mergeSources(old?.sources, job.sources),
    fetched: new Date().toISOString(),
  };
  const kept = old && { ...old, sources: known.sources };
  if (held.some((body) => body.sha256 === job.sha256 && context.tree.holds(body))) {
    return { record: kept, result: { status: "unchanged" } };
  }

  const answered: Answered = new Map();
  let trouble: Exclude<Answer, { kind: "body" | "redirect" }> | undefined;
  const questions = questionsFor(job, old);
  for (const [index, { accepts, body }] of questions.entries()) {
    const answer = await ask(
      job,
      {
        accept: accepts[0] as string,
        held: body && context.tree.holds(body) ? body : undefined,
        current: [...answered.keys()],
        mayRedirect: index === 0 && job.sha256 === undefined,
        knownRedirect: index === 0 && job.sha256 === undefined && old?.kind === "redirect" ? old : undefined,
      },
      context,
    );
    if (answer.kind === "redirect") {
      const all = storedAccepts(questions.flatMap((question) => question.accepts));
      return redirected(job, old, {
        ...known,
        kind: "redirect",
        status: answer.status,
        location: answer.to.href,
        accepts: all,
      });
    }
    // An error never replaces a good body.
    const now = answer.kind === "body" ? answer.body : body;
    if (now) answered.set(now, [...(answered.get(now) ?? []), ...accepts]);
    if (answer.kind !== "body" && trouble?.kind !== "failure") trouble = answer;
  }

  const bodies = arrangeBodies(answered, held, context.tree);
  const isFresh = bodies.some((body) => isStaged(body.path));
  const record: VaultRecord | undefined =
    bodies.length > 0
      ? { ...known, fetched: isFresh || !old ? known.fetched : old.fetched, kind: "body", bodies }
      : kept;
  if (trouble?.kind === "failure")
    return { record, result: { status: "failed", detail: trouble.detail }, retry: trouble.retry };
  if (!trouble || (isFresh && !job.trusted)) {
    return { record, result: { status: isFresh ? (old?.kind === "body" ? "changed" : "new") : "unchanged" } };
  }
  const { detail } = statusFailure({ status: trouble.status, headers: {} });
  if (job.trusted) return { record, result: { status: "failed", detail } };
  if (record && record.kind !== "absent")
    return { record, result: { status: "absent", detail: `${detail}; the held copy stays` } };
  const accepts = storedAccepts(questions.flatMap((question) => question.accepts));
  const absent = {
    ...known,
    fetched: old?.fetched ?? known.fetched,
    kind: "absent",
    status: trouble.status,
    accepts,
  } as const;
  return { record: absent, result: { status: "absent", detail } };
}

/** One question for each held body, under the first header that brought it, and one for each new header. */
function questionsFor(job: FetchJob, old: VaultRecord | undefined): { accepts: string[]; body?: Body }[] {
  // A hash names one body, whatever else was held or asked for.
  if (job.sha256 !== undefined) return [{ accepts: acceptsOf(job) }];
  const held = (old?.kind === "body" ? old.bodies : []).map((body) => ({ accepts: acceptsOf(body), body }));
  const covered = held.flatMap(({ accepts }) => accepts);
  const before = old?.kind === "redirect" || old?.kind === "absent" ? acceptsOf(old) : [];
  const added = acceptsOf({ accepts: storedAccepts([...acceptsOf(job), ...before]) })
    .filter((accept) => !covered.includes(accept))
    .slice(0, Math.max(0, MAX_ACCEPTS - covered.length));
  return [...held, ...added.map((accept) => ({ accepts: [accept] }))];
}

function redirected(
  job: FetchJob,
  old: VaultRecord | undefined,
  record: VaultRecord & { kind: "redirect" },
): Refreshed {
  if (
    old?.kind === "body" &&
    !old.bodies.some(({ headers }) => hasRelativeLinks(headers)) &&
    !record.location.endsWith(`${job.url}/`)
  ) {
    const detail = "now redirects to a web page, such as a login form; the held copy stays";
    return { record: { ...old, sources: record.sources }, result: { status: "failed", detail } };
  }
  const isSame = old?.kind === "redirect" && old.location === record.location && old.status === record.status;
  const status = isSame ? "unchanged" : old && old.kind !== "absent" ? "changed" : "new";
  return {
    record: isSame ? { ...record, fetched: old.fetched } : record,
    result: { status, detail: `redirects to ${record.location}` },
    next: [
      {
        ...fetchJob(new URL(record.location), job),
        accepts: record.accepts,
        userinfo: job.userinfo,
        redirectedFrom: job.redirectedFrom ?? job.url,
      },
    ],
  };
}

/** Nothing if nothing differs, so that a refresh of an unchanged tree writes nothing. */
function changesTo(old: VaultRecord | undefined, record: VaultRecord): VaultRecord[] | undefined {
  return old && isSameRecord(old, record) ? undefined : [record];
}
