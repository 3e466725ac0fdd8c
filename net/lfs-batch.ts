// The client's side of git-lfs's docs/api/batch.md and basic-transfers.md.

import { Readable } from "node:stream";
import { VaultError } from "../core/error.ts";
import { LFS_TYPE, REDIRECTS } from "../core/http.ts";
import type { LfsAuth } from "./auth.ts";
import {
  type ForwardedRequest,
  type HttpClient,
  type HttpRequest,
  type HttpResponse,
  MAX_REDIRECTS,
  redirectTarget,
} from "./client.ts";
import { isSameService, onwardAccess } from "./credentials.ts";
import { readJson } from "./read-json.ts";

interface BatchAnswer {
  objects?: {
    oid?: unknown;
    error?: { code?: unknown; message?: unknown };
    actions?: { download?: { href?: unknown; header?: Record<string, unknown> } };
  }[];
}

const AGENT = { "user-agent": "git-lfs/3 (url-vault)" };
/** The transfer is url-vault's to frame. */
const FRAMING = /^(?:host|connection|content-length|transfer-encoding|upgrade|expect|keep-alive)$/;

/**
 * Stands in for a GET of the object's URL in the tree, so that it is resumed, checked and stored like any body.
 * Each object has a batch of its own: the links in a longer one would expire while they wait for their turn.
 */
export async function getLfsObject(object: LfsAuth, request: HttpRequest, http: HttpClient): Promise<HttpResponse> {
  const { url, access, signal } = request;
  const { endpoint, oid, size } = object;
  const batch = new URL(`${endpoint}/objects/batch`);
  http.checkHost(batch, access);
  const onward = { ...onwardAccess(access, batch), redirectedFrom: batch.href };

  const question = Buffer.from(
    JSON.stringify({ operation: "download", transfers: ["basic"], objects: [{ oid, size }] }),
  );
  const answer = await follow(batch, http, () => ({
    access: onward,
    signal,
    method: "POST",
    headers: { ...AGENT, accept: LFS_TYPE, "content-type": LFS_TYPE, "content-length": String(question.length) },
    body: Readable.from([question]),
    lendCredentials: true,
  }));
  // These are worth another try, which the caller arranges.
  if (answer.status === 408 || answer.status === 429 || answer.status >= 500) return standingFor(url, answer);
  const { error, actions } = await readEntry(answer, object);
  if (error?.code === 404 || error?.code === 410) {
    return { url, status: error.code, headers: {}, rawHeaders: {}, read: async () => {}, discard() {} };
  }
  const href = actions?.download?.href;
  if (typeof href !== "string") {
    const why = typeof error?.message === "string" ? `says: ${error.message.slice(0, 200)}` : "offers no download";
    throw new VaultError("failed", `the LFS server ${why}`);
  }

  const first = redirectTarget(href, answer.url);
  const given = Object.entries(actions?.download?.header ?? {})
    .map(([name, value]) => [name.toLowerCase(), String(value)] as const)
    .filter(([name]) => !FRAMING.test(name));
  const own = { ...AGENT, ...(typeof request.headers === "function" ? request.headers(url) : request.headers) };
  const download = await follow(first, http, (hop) => {
    const headers = { ...(isSameService(first, hop) && Object.fromEntries(given)), ...own };
    return { access: onward, signal, method: "GET", headers, lendCredentials: !("authorization" in headers) };
  });
  return standingFor(url, download);
}

async function follow(
  first: URL,
  http: HttpClient,
  requestTo: (hop: URL) => Omit<ForwardedRequest, "url">,
): Promise<HttpResponse> {
  for (let url = first, hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const response = await http.forward({ ...requestTo(url), url });
    const { location } = response.headers;
    if (!REDIRECTS.has(response.status) || location === undefined) return response;
    response.discard();
    url = redirectTarget(location, url);
  }
  throw new VaultError("failed", `more than ${MAX_REDIRECTS} redirects`);
}

async function readEntry(answer: HttpResponse, { endpoint, oid }: LfsAuth) {
  const fault = (what: string, first = "") =>
    new VaultError("failed", `the LFS server ${endpoint} ${what}`, {
      hint: `${first}To do without LFS objects, set lfs: false.`,
    });
  if (answer.status !== 200) {
    answer.discard();
    const needsLogin = answer.status === 401 || answer.status === 403;
    throw fault(`answered HTTP ${answer.status}`, needsLogin ? "Give its host credentials. " : "");
  }
  const batch = await readJson(answer, fault);
  try {
    const { objects } = batch as BatchAnswer;
    return objects?.find((entry) => entry.oid === oid) ?? {};
  } catch {
    throw fault("does not speak the batch API");
  }
}

/** Where the bytes came from may be a secret, and their type is the storage's guess. */
function standingFor(url: URL, response: HttpResponse): HttpResponse {
  return {
    url,
    status: response.status,
    headers: { ...response.headers, "content-type": "application/octet-stream" },
    rawHeaders: {},
    read: (reader) => response.read(reader),
    discard: () => response.discard(),
  };
}
