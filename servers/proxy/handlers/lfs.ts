// The server's side of git-lfs's docs/api/batch.md. The objects themselves are bodies, which the hit handler sends.
import { closeSync } from "node:fs";
import { LFS_TYPE } from "../../../core/http.ts";
import { lfsUrl } from "../../../git/lfs-url.ts";
import { keyOf } from "../../../vault/layout.ts";
import { lookUp } from "../../../vault/look-up.ts";
import { ANY_TYPE } from "../../../vault/representation.ts";
import type { Tree } from "../../../vault/tree.ts";
import { MemoryPool } from "../../memory-pool.ts";
import { peekBody } from "../../peek-body.ts";
import { sendText } from "../../send-text.ts";
import { CACHE_HEADER, type Handler, type ProxyContext } from "../handler.ts";
import type { ProxyRequest } from "../request.ts";

interface LfsBatch {
  operation?: unknown;
  objects: { oid?: unknown; size?: unknown }[];
}

const BATCH_PATH = "/objects/batch";
/** Room for 10,000 objects. git-lfs asks for 100 at a time. */
const MAX_BYTES = 1024 * 1024;
const MAX_TOTAL_BYTES = 32 * 1024 * 1024;

/**
 * Gives git-lfs the URLs of stored objects, and logs the missing ones. Online, a batch that the tree cannot serve in
 * full goes to the origin.
 */
export function lfsHandler(context: ProxyContext): Handler {
  const pool = new MemoryPool(MAX_TOTAL_BYTES);
  return (request) => {
    const { method, url, incoming } = request;
    const isBatch = method === "POST" && url.pathname.endsWith(BATCH_PATH);
    if (!isBatch || !incoming.headers["content-type"]?.startsWith(LFS_TYPE)) return false;
    const share = pool.share();
    return peekBody(incoming, MAX_BYTES, share)
      .finally(share.release)
      .then((body) => {
        if (body === "evicted")
          return refuse(request, 503, "other LFS requests are using too much memory. Try again shortly.");
        return handleBatch(request, body === "too-large" ? undefined : parseBatch(body), context);
      });
  };
}

function handleBatch(request: ProxyRequest, batch: LfsBatch | undefined, context: ProxyContext): boolean {
  const { tree, options, misses, counts } = context;
  const endpoint = request.url.origin + request.url.pathname.slice(0, -BATCH_PATH.length);
  if (batch?.operation !== "download") {
    if (options.online) return false;
    if (batch?.operation === "upload") {
      return refuse(request, 403, "the proxy is read-only. Push from a machine that reaches the origin.");
    }
    return refuse(request, 422, "this is not a valid LFS batch request, or it is larger than 1 MiB.");
  }
  const requested = batch.objects.map(({ oid, size }) => {
    const url = lfsUrl(endpoint, oid, size);
    return { oid, size, url, found: url && findObject(tree, url) };
  });
  const hasAll = requested.every(({ found }) => found instanceof URL);
  if (options.online && !hasAll) return false;

  const objects = requested.map(({ oid, size, url, found }) => {
    const error = (code: number, text: string) => ({ oid, size, error: { code, message: `url-vault: ${text}` } });
    if (found instanceof URL) return { oid, size, authenticated: true, actions: { download: { href: found.href } } };
    if (!url) return error(422, "the oid is not a valid SHA-256 hash, or the size is not valid.");
    if (found === "absent") return error(404, "the origin has no such object.");
    const isLogged = misses.note({ ...request, method: "GET", url }, ANY_TYPE);
    const next = isLogged ? "It was logged, so the next trip will fetch it." : "It could not be logged.";
    return error(404, `this object is not in the tree. ${next}`);
  });
  counts[hasAll ? "hits" : "misses"]++;
  return sendJson(request, 200, { transfer: "basic", objects }, hasAll ? "hit" : "miss");
}

/** A mirror is served over both http and https, so look for its objects under both schemes. */
function findObject(tree: Tree, url: URL): URL | "absent" | undefined {
  const otherScheme = new URL(url.href.replace(/^https?/, url.protocol === "https:" ? "http" : "https"));
  let isAbsent = false;
  for (const candidate of [url, otherScheme]) {
    const found = lookUp(tree, candidate, keyOf("url", candidate), undefined);
    isAbsent ||= found?.kind === "absent";
    if (found?.kind !== "body") continue;
    closeSync(found.fd);
    return candidate;
  }
  return isAbsent ? "absent" : undefined;
}

function parseBatch(body: Buffer): LfsBatch | undefined {
  try {
    const batch = JSON.parse(body.toString()) as LfsBatch;
    return batch.objects.every((object) => typeof object === "object" && object !== null) ? batch : undefined;
  } catch {
    return undefined;
  }
}

function refuse(request: ProxyRequest, status: number, text: string): true {
  return sendJson(request, status, { message: `url-vault: ${text}` }, "miss");
}

function sendJson({ incoming, response }: ProxyRequest, status: number, value: object, cacheStatus: string): true {
  incoming.resume();
  return sendText(response, status, JSON.stringify(value), { "Content-Type": LFS_TYPE, [CACHE_HEADER]: cacheStatus });
}
