import type { OutgoingHttpHeaders, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { bytesOf, contentOf, headerOf, type Message } from "../../archive/capture.ts";
import { Scope, type ScopeOptions } from "../../archive/expression/scope.ts";
import { splitSteps } from "../../archive/expression/split-steps.ts";
import type { Remap } from "../../archive/links/link.ts";
import { ContentType } from "../../archive/mime/content-type.ts";
import { compileJoined, REQUEST_BODY, RESPONSE_BODY } from "../../archive/print/columns.ts";
import { typeAfterScrub } from "../../archive/scrub/type-after-scrub.ts";
import { loadVisit } from "../../archive/visits/load-visit.ts";
import type { Visit } from "../../archive/visits/visit.ts";
import type { VisitIndex } from "../../archive/visits/visit-index.ts";
import { errorCode } from "../../core/error.ts";
import { type RenderedResponse, SharedResponses } from "./shared-responses.ts";

export interface Rendering extends ScopeOptions {
  /** Their values, joined by `separator`, are the response body. */
  expressions: string[];
  separator: string;
  /** Whether to send the captured headers that are harmless. */
  withHeaders: boolean;
}

/** Requests for the same visit share one response, so `remap` may depend only on the visit and the index. */
export type SendVisit = (response: ServerResponse, visit: Visit, remap: Remap) => Promise<true>;

/**
 * This policy also applies to unscrubbed content. Without `allow-same-origin`, a page's own images would be cross-site
 * requests, which the guard refuses. Without `allow-scripts`, nothing can abuse that origin.
 */
const POLICY = [
  "sandbox allow-same-origin allow-downloads allow-popups allow-top-navigation-by-user-activation",
  "default-src 'none'",
  "style-src 'self' data: 'unsafe-inline'",
  ...["img", "font", "media", "frame"].map((sort) => `${sort}-src 'self' data:`),
  "form-action 'none'",
  "base-uri 'self'",
  "frame-ancestors 'self'",
].join("; ");

const SANDBOX_HEADERS = {
  "Content-Security-Policy": POLICY,
  "Referrer-Policy": "no-referrer",
  "X-DNS-Prefetch-Control": "off",
};

/** Any other header could set state for the whole archive, loosen the policy, or describe bytes that have changed. */
const REPLAYED = ["content-disposition", "content-language", "last-modified"];

/** Larger bodies are downloads, not pages. They stream as they are. */
const MAX_SCRUBBED_BYTES = 64 * 1024 * 1024;
/** The limit for all responses that wait in memory for their clients to read them. */
const MAX_UNSENT_BYTES = 512 * 1024 * 1024;

/** Throws a usage error for a bad expression. */
export function visitSender(rendering: Rendering, index: VisitIndex): SendVisit {
  const render = visitRenderer(rendering, index);
  const sharedResponses = new SharedResponses(MAX_UNSENT_BYTES);
  return async (response, visit, remap) => {
    const rendered = await sharedResponses.get(response, visit, index.revision, () => render(visit, remap));
    if (!rendered) return true;
    response.writeHead(rendered.status, rendered.headers);
    if (Buffer.isBuffer(rendered.body)) response.end(rendered.body);
    else await stream(rendered.body.stream(), response);
    return true;
  };
}

function visitRenderer(
  { expressions, separator, withHeaders, sniff }: Rendering,
  index: VisitIndex,
): (visit: Visit, remap: Remap) => Promise<RenderedResponse> {
  const piecesOf = compileJoined(expressions, separator);
  const only = expressions.length === 1 ? expressions[0] : undefined;
  const steps = only?.includes("|") ? splitSteps(only).map(([name]) => name.text) : [];
  const scrubs = steps.join("|") === `${RESPONSE_BODY}|scrub`;
  return async (visit, remap) => {
    const scope = new Scope(loadVisit(visit), { sniff });
    const { request, response: captured } = scope.capture;
    let revision: number | undefined;
    scope.remap = (link) => {
      revision ??= index.revision;
      return remap(link);
    };
    // The message whose body is sent, scrubbed or not. For other expressions, the type is detected from the result.
    const message = only === REQUEST_BODY ? request : scrubs || only === RESPONSE_BODY ? captured : null;
    const rendered = (type: string, length: number, body: RenderedResponse["body"]): RenderedResponse => ({
      status: message === captured && visit.code < 600 ? visit.code : 200,
      headers: {
        ...(message && withHeaders && replayedHeaders(message)),
        ...SANDBOX_HEADERS,
        "Content-Type": type,
        "Content-Length": length,
      },
      body,
      revision,
    });
    if (captured && message === captured && visit.size > MAX_SCRUBBED_BYTES) {
      // Only a body in a tree can be streamed from its file.
      const body = visit.source.bodyFile ? captured.body : bytesOf(captured.body.read());
      return rendered(plainType(captured), visit.size, body);
    }
    const pieces: Buffer[] = [];
    for await (const piece of piecesOf(scope)) pieces.push(bytesOf(piece));
    const body = (pieces.length === 1 && pieces[0]) || Buffer.concat(pieces);
    const rewritten = scrubs && message ? typeAfterScrub(message, visit.url) : undefined;
    const type = rewritten ?? plainType(message ?? { time: 0, headers: [], complete: true, body: contentOf(body) });
    return rendered(type, body.length, body);
  };
}

/**
 * `nosniff` forbids the browser to guess, so a body without a declared type gets the type detected from its content.
 */
function plainType(message: Message): string {
  const declared = headerOf(message, "content-type");
  if (isSendable(declared) && declared.includes("/")) return declared;
  const { type, charset } = new ContentType({ ...message, headers: [] });
  return charset ? `${type}; charset=${charset}` : type;
}

function replayedHeaders(message: Message): OutgoingHttpHeaders {
  return Object.fromEntries(
    REPLAYED.map((name) => [name, headerOf(message, name)]).filter(([, value]) => isSendable(value)),
  );
}

function isSendable(value: string | undefined): value is string {
  return value !== undefined && /^[ -~]{1,1000}$/.test(value);
}

async function stream(pieces: AsyncIterable<Buffer>, response: ServerResponse): Promise<void> {
  try {
    await pipeline(response.req.method === "HEAD" ? [] : pieces, response);
  } catch (error) {
    if (errorCode(error) !== "ERR_STREAM_PREMATURE_CLOSE") throw error;
  }
}
