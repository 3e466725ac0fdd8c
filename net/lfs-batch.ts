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

interface BatchResponse {
  objects?: {
    oid?: unknown;
    error?: { code?: unknown; message?: unknown };
    actions?: { download?: { href?: unknown; header?: Record<string, unknown> } };
  }[];
}

const AGENT = { "user-agent": "git-lfs/3 (url-vault)" };
/** url-vault sets these headers itself, so the LFS server may not override them. */
const FRAMING = /^(?:host|connection|content-length|transfer-encoding|upgrade|expect|keep-alive)$/;

/**
 * Behaves like a GET of the object's URL in the tree, so that the object is resumed, checked and stored like any body.
 * Each object gets its own batch request, because the links in a larger batch would expire while they wait.
 */
export async function getLfsObject(object: LfsAuth, request: HttpRequest, http: HttpClient): Promise<HttpResponse> {
  const { url, access, signal } = request;
  const { endpoint, oid, size } = object;
  const batch = new URL(`${endpoint}/objects/batch`);
  http.checkHost(batch, access);
  const onward = { ...onwardAccess(access, batch), redirectedFrom: batch.href };

  const requestBody = Buffer.from(
    JSON.stringify({ operation: "download", transfers: ["basic"], objects: [{ oid, size }] }),
  );
  const batchResponse = await follow(batch, http, () => ({
    access: onward,
    signal,
    method: "POST",
    headers: { ...AGENT, accept: LFS_TYPE, "content-type": LFS_TYPE, "content-length": String(requestBody.length) },
    body: Readable.from([requestBody]),
    addCredentials: true,
  }));
  // These are worth another try, which the caller arranges.
  if (batchResponse.status === 408 || batchResponse.status === 429 || batchResponse.status >= 500)
    return asObjectResponse(url, batchResponse);
  const { error, actions } = await readObject(batchResponse, object);
  if (error?.code === 404 || error?.code === 410) {
    return { url, status: error.code, headers: {}, rawHeaders: {}, read: async () => {}, discard() {} };
  }
  const href = actions?.download?.href;
  if (typeof href !== "string") {
    const why = typeof error?.message === "string" ? `says: ${error.message.slice(0, 200)}` : "gives no download link";
    throw new VaultError("failed", `the LFS server ${why}`);
  }

  const first = redirectTarget(href, batchResponse.url);
  const given = Object.entries(actions?.download?.header ?? {})
    .map(([name, value]) => [name.toLowerCase(), String(value)] as const)
    .filter(([name]) => !FRAMING.test(name));
  const own = { ...AGENT, ...(typeof request.headers === "function" ? request.headers(url) : request.headers) };
  const download = await follow(first, http, (hop) => {
    const headers = { ...(isSameService(first, hop) && Object.fromEntries(given)), ...own };
    return { access: onward, signal, method: "GET", headers, addCredentials: !("authorization" in headers) };
  });
  return asObjectResponse(url, download);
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

async function readObject(batchResponse: HttpResponse, { endpoint, oid }: LfsAuth) {
  const fail = (what: string, first = "") =>
    new VaultError("failed", `the LFS server ${endpoint} ${what}`, {
      hint: `${first}To do without LFS objects, set lfs: false.`,
    });
  if (batchResponse.status !== 200) {
    batchResponse.discard();
    const needsLogin = batchResponse.status === 401 || batchResponse.status === 403;
    throw fail(`answered HTTP ${batchResponse.status}`, needsLogin ? "Give its host credentials. " : "");
  }
  const batch = await readJson(batchResponse, fail);
  try {
    const { objects } = batch as BatchResponse;
    return objects?.find((object) => object.oid === oid) ?? {};
  } catch {
    throw fail("does not support the batch API");
  }
}

/** Hides the real download URL, which may be secret, and the content type, which the storage service only guessed. */
function asObjectResponse(url: URL, response: HttpResponse): HttpResponse {
  return {
    url,
    status: response.status,
    headers: { ...response.headers, "content-type": "application/octet-stream" },
    rawHeaders: {},
    read: (reader) => response.read(reader),
    discard: () => response.discard(),
  };
}
