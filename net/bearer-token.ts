// The token exchange of https://distribution.github.io/distribution/spec/auth/token/. Tokens stay in memory.
import { LRUCache } from "lru-cache";
import { VaultError } from "../core/error.ts";
import { isMapping } from "../core/schema-errors.ts";
import type { BearerAuth } from "./auth.ts";
import { type HttpClient, type HttpRequest, type HttpResponse, redirectTarget } from "./client.ts";
import { isSameService, onwardAccess } from "./credentials.ts";
import { isTemporaryStatus } from "./failure.ts";
import { readJson } from "./read-json.ts";

const PARAMETER = /([\w-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*))/g;

const tokensByClient = new WeakMap<HttpClient, LRUCache<string, string>>();

/** Sends the token that worked last. A 401 tells that it has expired, or that there is none yet, and where to get one. */
export async function getWithToken(auth: BearerAuth, request: HttpRequest, http: HttpClient): Promise<HttpResponse> {
  const { url, access } = request;
  const tokens = tokensByClient.get(http) ?? new LRUCache<string, string>({ max: 1000 });
  tokensByClient.set(http, tokens);
  // A token obtained with the operator's login must not be used for a request that may not use that login.
  const id = JSON.stringify([url.origin, auth.scope, access.trusted, access.listedSite, access.userinfo]);

  const first = await http.get({ ...request, token: tokens.get(id) });
  const isChallenged = first.status === 401 && isSameService(url, first.url);
  const tokenUrl = isChallenged ? tokenUrlIn(first.headers["www-authenticate"] ?? "", first.url) : undefined;
  if (!tokenUrl) return first;
  first.discard();

  const headers = { accept: "application/json" };
  const response = await http.get({
    url: tokenUrl,
    access: onwardAccess(access, url),
    signal: request.signal,
    headers,
  });
  // The caller tries these again, and obeys a Retry-After.
  if (isTemporaryStatus(response.status)) return response;
  const token = await readToken(response, tokenUrl);
  tokens.set(id, token);
  return http.get({ ...request, token });
}

function tokenUrlIn(challenges: string, base: URL): URL | undefined {
  const [, bearer = ""] = /(?:^|,)\s*Bearer\s+(.*)/i.exec(challenges) ?? [];
  const parameters = new Map<string, string>();
  for (const [, name = "", quoted, plain = ""] of bearer.matchAll(PARAMETER)) {
    // A later challenge of another scheme has a realm too.
    if (!parameters.has(name.toLowerCase()))
      parameters.set(name.toLowerCase(), quoted?.replace(/\\(.)/g, "$1") ?? plain);
  }
  const realm = parameters.get("realm");
  if (!realm) return undefined;
  const url = redirectTarget(realm, base);
  const service = parameters.get("service");
  if (service) url.searchParams.append("service", service);
  for (const scope of parameters.get("scope")?.split(" ") ?? []) url.searchParams.append("scope", scope);
  return url;
}

async function readToken(response: HttpResponse, { origin, host }: URL): Promise<string> {
  const fail = (what: string, hint?: string) =>
    new VaultError("failed", `the token server ${origin} ${what}`, { hint });
  if (response.status !== 200) {
    response.discard();
    const needsLogin = response.status === 401 || response.status === 403;
    throw fail(`sent HTTP ${response.status}`, needsLogin ? `Give ${host} credentials in the config.` : undefined);
  }
  const body = await readJson(response, fail);
  const token = isMapping(body) && (body.token || body.access_token);
  if (typeof token === "string" && /^[!-~]+$/.test(token)) return token;
  throw fail("sent no token");
}
