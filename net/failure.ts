import { STATUS_CODES } from "node:http";
import { errorCode, explain, VaultError } from "../core/error.ts";
import { TooSlow } from "./watch-rate.ts";

export interface Failure {
  detail: string;
  /** Set if a retry may succeed. */
  retry?: Retry;
}

export interface Retry {
  /** The origin asked for a pause this long. It applies to all of the host's jobs. */
  pauseMs?: number;
  /** The host could not be reached at all. */
  unreachable?: boolean;
  /** The try got further than the one before, so it does not count against the limit. */
  progressed?: boolean;
}

/** The 52x are Cloudflare's names for an origin that is down. */
const TEMPORARY_STATUSES = new Set([408, 425, 429, 500, 502, 503, 504, 520, 521, 522, 523, 524]);
const SECONDS = /^\d{1,15}(?:\.\d+)?$/;

export function isTemporaryStatus(status: number): boolean {
  return TEMPORARY_STATUSES.has(status);
}

export function statusFailure({ status, headers }: { status: number; headers: Record<string, string> }): Failure {
  const detail = `HTTP ${status} ${STATUS_CODES[status] ?? ""}`.trim();
  const exhausted = (status === 403 || status === 429) && headers["x-ratelimit-remaining"] === "0";
  const pause = [403, 429, 503].includes(status) ? requestedPause(headers, exhausted) : undefined;
  if (pause !== undefined || exhausted || status === 429) {
    return { detail: exhausted ? `${detail}: the rate limit is used up` : detail, retry: { pauseMs: pause ?? 0 } };
  }
  if (status === 401) return { detail: `${detail}. Give this host credentials in the config or in .netrc.` };
  if (status === 407) return { detail: PROXY_LOGIN };
  return TEMPORARY_STATUSES.has(status) ? { detail, retry: {} } : { detail };
}

export const PROXY_LOGIN = "the proxy asks for a password (407). Put user:password@ in the proxy's URL.";
const UNREACHABLE: Record<string, string> = {
  ECONNREFUSED: "connection refused",
  EHOSTUNREACH: "no route to the host",
  ENETUNREACH: "the network is unreachable",
  ETIMEDOUT: "the connection timed out",
  EAI_AGAIN: "the name server does not answer",
  UND_ERR_CONNECT_TIMEOUT: "the connection timed out",
  UND_ERR_HEADERS_TIMEOUT: "timed out waiting for a response",
  UND_ERR_PRX_CONN: "the proxy closed the connection",
};
const BROKEN: Record<string, string> = {
  ECONNRESET: "the connection was reset",
  ECONNABORTED: "the connection was reset",
  EPIPE: "the connection was closed early",
  UND_ERR_SOCKET: "the connection was closed early",
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: "the connection was closed before the end of the body",
  UND_ERR_BODY_TIMEOUT: "timed out in the middle of the body",
};

/**
 * Whether the HTTP framing was invalid, rather than just truncated. The bytes received so far then cannot be trusted.
 */
export function isGarbled(error: unknown): boolean {
  // undici leaves out llhttp's code.
  return error instanceof Error && error.name === "HTTPParserError" && !error.message.includes("Invalid EOF state");
}

/** Describes a request's error. A `refused` error is rethrown, since it is not a failure. */
export function networkFailure(error: unknown): Failure {
  const code = errorCode(error) ?? "";
  if (code === "refused") throw error;
  if (error instanceof TooSlow) return { detail: error.message, retry: {} };
  if (error instanceof VaultError || !(error instanceof Error)) return { detail: explain(error) };
  if (UNREACHABLE[code]) return { detail: UNREACHABLE[code], retry: { unreachable: true } };
  if (BROKEN[code]) return { detail: BROKEN[code], retry: {} };
  if (code === "ENOTFOUND") return { detail: "no such host" };
  if (code === "UND_ERR_HEADERS_OVERFLOW") return { detail: "the response's headers are too large" };
  if (error.name === "HTTPParserError") return { detail: `not valid HTTP: ${error.message}`, retry: {} };
  if (code === "CERT_NOT_YET_VALID" || code === "CERT_HAS_EXPIRED") {
    const today = new Date().toISOString().slice(0, 10);
    return {
      detail: `the certificate is not trusted: ${error.message}. Check this machine's clock, which says ${today}.`,
    };
  }
  if (/CERT|UNABLE_TO_VERIFY/.test(code)) {
    return { detail: `the certificate is not trusted: ${error.message}. For a company CA, set ca_file.` };
  }
  if (code.startsWith("ERR_SSL_")) return { detail: `TLS failed: ${code.slice(8).toLowerCase().replaceAll("_", " ")}` };
  // undici gives a proxy's status in the message alone.
  const proxyStatus = Number(/^Proxy [\w ]+\((\d+)\)/.exec(error.message)?.[1]);
  if (proxyStatus === 407) return { detail: PROXY_LOGIN };
  if (proxyStatus)
    return { detail: `the proxy answered HTTP ${proxyStatus}`, retry: proxyStatus >= 500 ? {} : undefined };
  return { detail: explain(error) };
}

function requestedPause(headers: Record<string, string>, exhausted: boolean): number | undefined {
  // Use the origin's clock if it sends one, since ours may be wrong.
  const now = parseHttpDate(headers.date ?? "") || Date.now();
  const after = headers["retry-after"]?.trim() ?? "";
  let pause = SECONDS.test(after) ? Number(after) * 1000 : parseHttpDate(after) - now;
  const reset = headers["x-ratelimit-reset"]?.trim() ?? "";
  if (Number.isNaN(pause) && exhausted && SECONDS.test(reset)) {
    // GitHub gives a time in seconds, others one in milliseconds, or the seconds left.
    const count = Number(reset);
    pause = count > 1e12 ? count - now : count > 1e9 ? count * 1000 - now : count * 1000;
  }
  return Number.isNaN(pause) ? undefined : Math.max(0, pause);
}

/** `Date.parse` alone finds a date in `-5`, and takes the asctime form (RFC 9110, 5.6.7) for local time. */
function parseHttpDate(text: string): number {
  if (!/\d\d:\d\d:\d\d/.test(text)) return Number.NaN;
  return Date.parse(/:\d\d \d{4}$/.test(text) ? `${text} GMT` : text);
}
