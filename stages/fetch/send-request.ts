import type { HttpResponse } from "../../net/client.ts";
import { type Failure, networkFailure, statusFailure } from "../../net/failure.ts";
import { getWithAuth } from "../../net/get-with-auth.ts";
import type { Body, RedirectRecord } from "../../vault/record.ts";
import { mediaTypeOf } from "../../vault/representation.ts";
import type { StageContext } from "../stage.ts";
import type { FetchJob } from "./fetch-job.ts";
import type { FetchObserver } from "./observer.ts";
import { continuedLength, dropPartial, findPartial, isRange, mayStemFromRange, type PartialBody } from "./partial.ts";
import { receive } from "./receive.ts";
import { extendRedirect, isDetour, keepsRedirect, type Redirect, withoutQuery } from "./redirect-rule.ts";

/** One request of a fetch job. */
export interface Question {
  accept: string;
  /** The body that this header brought before, if the tree still has it. */
  held?: Body;
  /** Bodies that this job has already, and so need not be transferred again under another `Accept`. */
  current: readonly Body[];
  /** Whether the answer may be a redirect to store. */
  mayRedirect: boolean;
  knownRedirect?: RedirectRecord;
  observer?: FetchObserver;
}

export type Answer =
  | { kind: "body"; body: Body }
  | ({ kind: "redirect" } & Redirect)
  | { kind: "absent"; status: number }
  | ({ kind: "failure" } & Failure);

const BODY_STATUSES = new Set([200, 203, 204, 206]);

export async function ask(job: FetchJob, question: Question, context: StageContext): Promise<Answer> {
  const url = new URL(job.url);
  const { accept, held, knownRedirect, observer } = question;
  const partial = findPartial(context.tree, job.key, accept);
  let redirect: Redirect | undefined;
  let response: HttpResponse;
  try {
    response = await getWithAuth(
      context.http,
      {
        url,
        access: job,
        signal: context.signal,
        headers: (hop) => ({ accept, "accept-encoding": "identity", ...conditions(hop, url, held, partial) }),
        onRedirect(status, to) {
          redirect = extendRedirect(redirect, status, to);
          // The target has a record of its own, with which its own job asks conditionally.
          return to.href !== knownRedirect?.location;
        },
      },
      job.rules?.auth,
    );
  } catch (error) {
    return { kind: "failure", ...networkFailure(error) };
  }
  if (redirect && redirect.to !== response.url) return { kind: "redirect", ...redirect };

  const total = partial && isRange(response) ? continuedLength(partial, response) : undefined;
  if (partial && total === undefined && mayStemFromRange(partial, response)) {
    // The body has changed under the part, or the origin cannot resume. A plain request may do, so it costs no retry.
    response.discard();
    dropPartial(context.tree, partial.path);
    return ask(job, question, context);
  }
  const answer = refusalOf(job, response) ?? answerFromHeaders(url, response, redirect, question, total !== undefined);
  if (observer) await observer.onResponse(response, answer?.kind !== "body" && !BODY_STATUSES.has(response.status));
  if (answer) {
    response.discard();
    if (partial && answer.kind === "body") dropPartial(context.tree, partial.path);
    return answer;
  }
  const resumed = partial && total !== undefined ? { ...partial, total } : undefined;
  if (partial && !resumed) dropPartial(context.tree, partial.path);
  const body = await receive(response, { url, hashes: job, key: job.key, accept, resumed, observer }, context);
  return "detail" in body ? { kind: "failure", ...body } : { kind: "body", body };
}

/** A 429 asks for patience, and says nothing about the file. */
function refusalOf({ optional }: FetchJob, { status }: HttpResponse): Answer | undefined {
  return optional && status >= 400 && status < 500 && status !== 429 ? { kind: "absent", status } : undefined;
}

/** The answer, unless the response's body is needed for it. */
function answerFromHeaders(
  asked: URL,
  response: HttpResponse,
  redirect: Redirect | undefined,
  { held, current, mayRedirect }: Question,
  isResumed: boolean,
): Answer | undefined {
  const { status, headers } = response;
  if (status === 304 && held) return { kind: "body", body: held };
  if (status === 404 || status === 410) return { kind: "absent", status };
  if (isRange(response) && !isResumed) {
    return { kind: "failure", detail: "the origin sent a range that was not asked for", retry: {} };
  }
  const wouldEmpty = status === 204 && held !== undefined && held.size > 0;
  if (!BODY_STATUSES.has(status) || wouldEmpty) return { kind: "failure", ...statusFailure(response) };
  if (redirect && held && isDetour(asked, redirect, headers, held)) {
    const what = `now redirects to the page ${withoutQuery(redirect.to)}, which may be a login form`;
    return { kind: "failure", detail: `${what}; the held copy stays. To accept the redirect, delete that copy.` };
  }
  if (redirect && mayRedirect && keepsRedirect(asked, response)) return { kind: "redirect", ...redirect };
  const twin = current.find((body) => mediaTypeOf(body.headers) === mediaTypeOf(headers));
  return twin && { kind: "body", body: twin };
}

/** A validator goes only to the URL that gave it: when `latest` moves to another file, that one's date says nothing. */
function conditions(hop: URL, asked: URL, held?: Body, partial?: PartialBody): Record<string, string> {
  // Behind a redirect, the query may be what names the file, and it is not stored.
  const dateIsSafe = hop === asked || !hop.search;
  if (partial?.from === withoutQuery(hop) && (dateIsSafe || partial.validator === partial.headers.etag)) {
    return { range: `bytes=${partial.size}-`, "if-range": partial.validator };
  }
  if (!held || held.finalUrl !== (hop === asked ? undefined : withoutQuery(hop))) return {};
  const { etag, "last-modified": modified } = held.headers;
  const headers: Record<string, string> = {};
  if (etag) headers["if-none-match"] = etag;
  if (modified && dateIsSafe) headers["if-modified-since"] = modified;
  return headers;
}
