import type { HttpResponse } from "../../net/client.ts";
import { type Failure, networkFailure, statusFailure } from "../../net/failure.ts";
import { getWithAuth } from "../../net/get-with-auth.ts";
import type { Body, RedirectRecord } from "../../vault/record.ts";
import { mediaTypeOf } from "../../vault/representation.ts";
import type { StageContext } from "../stage.ts";
import type { FetchJob } from "./fetch-job.ts";
import type { FetchObserver } from "./observer.ts";
import { continuedLength, dropPartial, findPartial, isRange, mayBeCausedByRange, type PartialBody } from "./partial.ts";
import { receive } from "./receive.ts";
import { extendRedirect, keepsRedirect, mayBeLoginRedirect, type Redirect, withoutQuery } from "./redirect-rule.ts";

/** One request of a fetch job. */
export interface FetchRequest {
  accept: string;
  /** The body that was stored for this header, if the tree still has it. */
  stored?: Body;
  /** The bodies that this job already has. They are not downloaded again for another `Accept`. */
  current: readonly Body[];
  /** Whether a redirect may be stored as a redirect. */
  mayRedirect: boolean;
  knownRedirect?: RedirectRecord;
  observer?: FetchObserver;
}

export type RequestResult =
  | { kind: "body"; body: Body }
  | ({ kind: "redirect" } & Redirect)
  | { kind: "absent"; status: number }
  | ({ kind: "failure" } & Failure);

const BODY_STATUSES = new Set([200, 203, 204, 206]);

export async function sendRequest(job: FetchJob, request: FetchRequest, context: StageContext): Promise<RequestResult> {
  const url = new URL(job.url);
  const { accept, stored, knownRedirect, observer } = request;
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
        headers: (hop) => ({ accept, "accept-encoding": "identity", ...conditions(hop, url, stored, partial) }),
        onRedirect(status, to) {
          redirect = extendRedirect(redirect, status, to);
          // Stop at a known redirect. The target has its own record, and its own job makes a conditional request.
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
  if (partial && total === undefined && mayBeCausedByRange(partial, response)) {
    // The body has changed, or the origin cannot resume. Start again without `Range`. This does not count as a retry.
    response.discard();
    dropPartial(context.tree, partial.path);
    return sendRequest(job, request, context);
  }
  const result =
    absentIfOptional(job, response) ?? resultFromHeaders(url, response, redirect, request, total !== undefined);
  if (observer) await observer.onResponse(response, result?.kind !== "body" && !BODY_STATUSES.has(response.status));
  if (result) {
    response.discard();
    if (partial && result.kind === "body") dropPartial(context.tree, partial.path);
    return result;
  }
  const resumed = partial && total !== undefined ? { ...partial, total } : undefined;
  if (partial && !resumed) dropPartial(context.tree, partial.path);
  const body = await receive(response, { url, hashes: job, key: job.key, accept, resumed, observer }, context);
  return "detail" in body ? { kind: "failure", ...body } : { kind: "body", body };
}

/** For an optional file, any 4xx means that it is absent, except 429, which only asks the client to wait. */
function absentIfOptional({ optional }: FetchJob, { status }: HttpResponse): RequestResult | undefined {
  return optional && status >= 400 && status < 500 && status !== 429 ? { kind: "absent", status } : undefined;
}

/** The result, if the status and headers decide it. Undefined if the body must be read. */
function resultFromHeaders(
  requested: URL,
  response: HttpResponse,
  redirect: Redirect | undefined,
  { stored, current, mayRedirect }: FetchRequest,
  isResumed: boolean,
): RequestResult | undefined {
  const { status, headers } = response;
  if (status === 304 && stored) return { kind: "body", body: stored };
  if (status === 404 || status === 410) return { kind: "absent", status };
  if (isRange(response) && !isResumed) {
    return { kind: "failure", detail: "the origin sent a range that was not requested", retry: {} };
  }
  const wouldEmpty = status === 204 && stored !== undefined && stored.size > 0;
  if (!BODY_STATUSES.has(status) || wouldEmpty) return { kind: "failure", ...statusFailure(response) };
  if (redirect && stored && mayBeLoginRedirect(requested, redirect, headers, stored)) {
    const what = `now redirects to the page ${withoutQuery(redirect.to)}, which may be a login form`;
    return { kind: "failure", detail: `${what}; the stored copy stays. To accept the redirect, delete that copy.` };
  }
  if (redirect && mayRedirect && keepsRedirect(requested, response)) return { kind: "redirect", ...redirect };
  const sameType = current.find((body) => mediaTypeOf(body.headers) === mediaTypeOf(headers));
  return sameType && { kind: "body", body: sameType };
}

/**
 * A validator is sent only to the URL that it came from. When `latest` moves to another file, the old file's date does
 * not apply.
 */
function conditions(hop: URL, requested: URL, stored?: Body, partial?: PartialBody): Record<string, string> {
  // After a redirect, the query may identify the file. The query is not stored, so a date could belong to another file.
  const dateIsSafe = hop === requested || !hop.search;
  if (partial?.from === withoutQuery(hop) && (dateIsSafe || partial.validator === partial.headers.etag)) {
    return { range: `bytes=${partial.size}-`, "if-range": partial.validator };
  }
  if (!stored || stored.finalUrl !== (hop === requested ? undefined : withoutQuery(hop))) return {};
  const { etag, "last-modified": modified } = stored.headers;
  const headers: Record<string, string> = {};
  if (etag) headers["if-none-match"] = etag;
  if (modified && dateIsSafe) headers["if-modified-since"] = modified;
  return headers;
}
