import type { Body, RedirectRecord } from "../../vault/record.ts";
import { mediaTypeOf } from "../../vault/representation.ts";
import type { HttpResponse } from "../http/client.ts";
import { type Failure, networkFailure, statusFailure } from "../http/failure.ts";
import type { FetchJob } from "../job.ts";
import type { StageContext } from "../stage.ts";
import { dropPartial, findPartial, type PartialBody, partialPath } from "./partial.ts";
import { receive } from "./receive.ts";
import { keepsRedirect, withoutQuery } from "./redirect-rule.ts";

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
}

export type Answer =
  | { kind: "body"; body: Body }
  | { kind: "redirect"; status: number; to: URL }
  | { kind: "absent"; status: number }
  | ({ kind: "failure" } & Failure);

const BODY_STATUSES = new Set([200, 203, 204, 206]);

export async function ask(job: FetchJob, question: Question, context: StageContext): Promise<Answer> {
  const url = new URL(job.url);
  const { accept, held, knownRedirect } = question;
  const path = partialPath(job.key, accept);
  const partial = findPartial(context.tree, path);
  let redirect: { status: number; to: URL } | undefined;
  let response: HttpResponse;
  try {
    response = await context.http.get({
      url,
      access: job,
      signal: context.signal,
      headers: (hop) => ({ accept, "accept-encoding": "identity", ...conditions(hop, url, held, partial) }),
      onRedirect(status, to) {
        redirect = { status: redirect?.status ?? status, to };
        // The target has a record of its own, with which its own job asks conditionally.
        return to.href !== knownRedirect?.location;
      },
    });
  } catch (error) {
    return { kind: "failure", ...networkFailure(error) };
  }
  const { status } = response;
  if (redirect && redirect.to !== response.url) return { kind: "redirect", ...redirect };
  const isBody = BODY_STATUSES.has(status);
  const isRedirect = isBody && redirect && question.mayRedirect && keepsRedirect(url, response);
  const twin = question.current.find((body) => mediaTypeOf(body.headers) === mediaTypeOf(response.headers));
  if (isBody && !isRedirect && !twin) {
    const body = await receive(response, { url, sha256: job.sha256, partialPath: path, partial }, context);
    return "detail" in body ? { kind: "failure", ...body } : { kind: "body", body };
  }
  response.discard();
  if (isRedirect && redirect) return { kind: "redirect", ...redirect };
  if (isBody && twin) return { kind: "body", body: twin };
  if (status === 304 && held) return { kind: "body", body: held };
  if (status === 404 || status === 410) return { kind: "absent", status };
  if (status !== 416 || !partial) return { kind: "failure", ...statusFailure(response) };
  dropPartial(context.tree, path);
  return ask(job, question, context);
}

/** A validator goes only to the URL that gave it: when `latest` moves to another file, that one's date says nothing. */
function conditions(hop: URL, asked: URL, held?: Body, partial?: PartialBody): Record<string, string> {
  if (partial?.from === withoutQuery(hop)) return { range: `bytes=${partial.size}-`, "if-range": partial.validator };
  if (!held || (held.finalUrl === undefined ? hop !== asked : held.finalUrl !== withoutQuery(hop))) return {};
  const { etag, "last-modified": modified } = held.headers;
  // Behind a redirect, the query may be what names the file, and it is not stored.
  const dateIsSafe = hop === asked || !hop.search;
  return { ...(etag && { "if-none-match": etag }), ...(modified && dateIsSafe && { "if-modified-since": modified }) };
}
