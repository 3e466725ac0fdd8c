import { MAX_URL_LENGTH, type UrlKind } from "../../core/url.ts";
import { normalizeAccept } from "../../ecosystems/accept.ts";
import { type GitRequest, parseGitRequest } from "../../vault/git-request.ts";
import { keyOf } from "../../vault/layout.ts";
import { secretParameter } from "../../vault/miss-log/secret-parameter.ts";
import { ANY_TYPE } from "../../vault/representation.ts";
import type { Tree } from "../../vault/tree.ts";
import { USABLE_ACCEPT } from "./misses.ts";
import { hasCredentials, isRepeatable } from "./online/request-kinds.ts";
import { isRead, type ProxyRequest } from "./request.ts";

/** Something that a sync can fetch again. */
export interface Recorded {
  kind: UrlKind;
  url: URL;
  /** Empty for a repository. */
  accepts: string[];
}

/** A request that a sync cannot make again. `request` is its method and URL, with no secret in it. */
export interface LeftOut {
  request: string;
  why: string;
}

/** A request and its response, without the connection. */
interface RecordedExchange extends Pick<ProxyRequest, "method" | "url" | "redirectedTo"> {
  accept: string;
  git: GitRequest | undefined;
  /** Undefined if no response was started. */
  status: number | undefined;
  /** Why a sync cannot repeat this request. */
  obstacle: string | undefined;
  hadCredentials: boolean;
}

/** Collects everything that the proxy's clients requested, whether or not the tree had it. */
export class Recording {
  readonly #open = new Set<ProxyRequest>();
  /** Keyed by content, so that a client that polls does not make this map grow. */
  readonly #exchanges = new Map<string, RecordedExchange>();

  watch(request: ProxyRequest): void {
    if (request.isForProxy) return;
    this.#open.add(request);
    request.response.once("close", () => this.#settle(request));
  }

  /** Call this after the proxy has stopped. */
  finish(tree: Tree): { recorded: Recorded[]; leftOut: LeftOut[] } {
    for (const request of this.#open) this.#settle(request);
    const exchanges = [...this.#exchanges.values()];
    const { repositories, reached } = repositoriesIn(exchanges);
    const recorded = new Map(
      repositories.map((url): [string, Recorded] => [keyOf("git", url), { kind: "git", url, accepts: [] }]),
    );
    const leftOut = new Map<string, LeftOut>();
    for (const exchange of exchanges) {
      const { method, url, accept } = exchange;
      const repository = repositoryOf(exchange);
      if (repository && reached.has(keyOf("git", repository)) && !url.href.endsWith("git-receive-pack")) continue;
      const key = keyOf("url", url);
      const why = whyLeftOut(exchange, tree);
      if (why === undefined) {
        const accepts = [...new Set([...(recorded.get(key)?.accepts ?? []), accept])];
        recorded.set(key, { kind: "url", url, accepts });
      } else {
        const shown = secretParameter(url) === undefined ? url.href : `${url.origin}${url.pathname}?...`;
        leftOut.set(exchange.obstacle ? `${method} ${shown}` : key, { request: `${method} ${shown}`, why });
      }
    }
    // A request that failed at first may have succeeded on a retry.
    const stillOut = [...leftOut].flatMap(([key, skipped]) => (recorded.has(key) ? [] : skipped));
    return { recorded: [...recorded.values()], leftOut: stillOut };
  }

  #settle(request: ProxyRequest): void {
    if (!this.#open.delete(request)) return;
    const { method, url, redirectedTo, incoming, response } = request;
    const accept = normalizeAccept(incoming.headers.accept?.replaceAll("\t", " "));
    const exchange: RecordedExchange = {
      method,
      url,
      redirectedTo,
      accept: USABLE_ACCEPT.test(accept) ? accept : ANY_TYPE,
      git: parseGitRequest(url),
      status: response.headersSent ? response.statusCode : undefined,
      obstacle: whyNotRepeatable(request),
      hadCredentials: hasCredentials(request),
    };
    this.#exchanges.set(JSON.stringify(exchange), exchange);
  }
}

/**
 * `repositories` are those that git read, under the URLs that it first requested. `reached` has their keys and the keys
 * of their redirect targets.
 */
function repositoriesIn(exchanges: RecordedExchange[]): { repositories: URL[]; reached: Set<string> } {
  const listings = exchanges.filter(({ git, url }) => git?.file === "info/refs" && !url.href.endsWith("receive-pack"));
  const repositories: URL[] = [];
  const reached = new Set<string>();
  for (const first of listings) {
    const chain = [first];
    for (const later of listings.slice(listings.indexOf(first) + 1)) {
      const last = chain.at(-1) as RecordedExchange;
      const isNextTry = last.status === 401 && later.url.href === last.url.href;
      if (isNextTry || later.url.href === last.redirectedTo) chain.push(later);
    }
    const urls = chain.flatMap(({ git }) => git?.repository ?? []);
    const [start] = urls;
    if (!start || chain.at(-1)?.status !== 200 || reached.has(keyOf("git", start))) continue;
    repositories.push(start);
    for (const url of urls) reached.add(keyOf("git", url));
  }
  return { repositories, reached };
}

/** An LFS request belongs to its repository, because a mirror includes the LFS objects. */
function repositoryOf({ git, url }: RecordedExchange): URL | undefined {
  const lfs = url.pathname.indexOf("/info/lfs/");
  return git?.repository ?? (lfs > 0 ? new URL(url.origin + url.pathname.slice(0, lfs)) : undefined);
}

function whyNotRepeatable(request: ProxyRequest): string | undefined {
  const secret = secretParameter(request.url);
  if (!isRead(request)) return "the tree stores only responses to GET";
  if (secret !== undefined) return `its query contains a secret or a signature (${secret})`;
  if (request.url.href.length > MAX_URL_LENGTH) return "the URL is too long";
  return isRepeatable(request) ? undefined : "it has a body, or asks for a stream";
}

function whyLeftOut({ url, status, obstacle, hadCredentials }: RecordedExchange, tree: Tree): string | undefined {
  if (obstacle !== undefined) return obstacle;
  if (status === undefined) return "it got no response";
  // A client gets a 416 when it resumes a download that is already complete.
  if (status >= 400 && status !== 416) return `the response status was ${status}`;
  const storedKind = tree.record(keyOf("url", url))?.kind;
  if (!hadCredentials || storedKind === "body" || storedKind === "redirect") return undefined;
  return "it had credentials or cookies. Add credentials for its host to the config, and add the URL to a list by hand";
}
