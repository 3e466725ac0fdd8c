import { MAX_URL_LENGTH, type UrlKind } from "../../core/url.ts";
import { normalizeAccept } from "../../ecosystems/accept.ts";
import { type GitRequest, parseGitRequest } from "../../vault/git-request.ts";
import { keyOf } from "../../vault/layout.ts";
import { secretParameter } from "../../vault/miss-log/secret-parameter.ts";
import { ANY_TYPE } from "../../vault/representation.ts";
import type { Tree } from "../../vault/tree.ts";
import { USABLE_ACCEPT } from "./misses.ts";
import { hasCredentials, wantsDocument } from "./online/request-kinds.ts";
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

/** A request and its answer, without the connection. */
interface Exchange extends Pick<ProxyRequest, "method" | "url" | "redirectedTo"> {
  accept: string;
  git: GitRequest | undefined;
  /** Undefined if no answer had begun. */
  status: number | undefined;
  /** Why no sync could ask in the same way. */
  obstacle: string | undefined;
  hadCredentials: boolean;
}

/** All that the clients of a proxy asked for, whether the tree had it or not. */
export class Recording {
  readonly #open = new Set<ProxyRequest>();
  /** A client that polls adds nothing. */
  readonly #exchanges = new Map<string, Exchange>();

  watch(request: ProxyRequest): void {
    if (request.own) return;
    this.#open.add(request);
    request.response.once("close", () => this.#settle(request));
  }

  /** For when the proxy has stopped. */
  conclude(tree: Tree): { recorded: Recorded[]; leftOut: LeftOut[] } {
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
    // What failed at first may have worked at a later try.
    const stillOut = [...leftOut].flatMap(([key, entry]) => (recorded.has(key) ? [] : entry));
    return { recorded: [...recorded.values()], leftOut: stillOut };
  }

  #settle(request: ProxyRequest): void {
    if (!this.#open.delete(request)) return;
    const { method, url, redirectedTo, incoming, response } = request;
    const asked = normalizeAccept(incoming.headers.accept?.replaceAll("\t", " "));
    const exchange: Exchange = {
      method,
      url,
      redirectedTo,
      accept: USABLE_ACCEPT.test(asked) ? asked : ANY_TYPE,
      git: parseGitRequest(url),
      status: response.headersSent ? response.statusCode : undefined,
      obstacle: obstacleTo(request),
      hadCredentials: hasCredentials(request),
    };
    this.#exchanges.set(JSON.stringify(exchange), exchange);
  }
}

/** Those that git read, by the names under which it first asked; and the keys of these and of where they moved to. */
function repositoriesIn(exchanges: Exchange[]): { repositories: URL[]; reached: Set<string> } {
  const listings = exchanges.filter(({ git, url }) => git?.file === "info/refs" && !url.href.endsWith("receive-pack"));
  const repositories: URL[] = [];
  const reached = new Set<string>();
  for (const first of listings) {
    const chain = [first];
    for (const later of listings.slice(listings.indexOf(first) + 1)) {
      const last = chain.at(-1) as Exchange;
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

/** A mirror has its LFS objects too. */
function repositoryOf({ git, url }: Exchange): URL | undefined {
  const lfs = url.pathname.indexOf("/info/lfs/");
  return git?.repository ?? (lfs > 0 ? new URL(url.origin + url.pathname.slice(0, lfs)) : undefined);
}

function obstacleTo(request: ProxyRequest): string | undefined {
  const secret = secretParameter(request.url);
  if (!isRead(request)) return "the vault holds only what GET fetches";
  if (secret !== undefined) return `its query holds a secret or a signature (${secret})`;
  if (request.url.href.length > MAX_URL_LENGTH) return "the URL is too long";
  return wantsDocument(request) ? undefined : "it has a body, or asks for a stream";
}

function whyLeftOut({ url, status, obstacle, hadCredentials }: Exchange, tree: Tree): string | undefined {
  if (obstacle !== undefined) return obstacle;
  if (status === undefined) return "it got no answer";
  // A 416 is what a client hears that resumes a download which it has whole.
  if (status >= 400 && status !== 416) return `the answer was ${status}`;
  const held = tree.record(keyOf("url", url))?.kind;
  if (!hadCredentials || held === "body" || held === "redirect") return undefined;
  return "it carried credentials or cookies. Give the config credentials for its host, and list it by hand";
}
