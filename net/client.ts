import { isUtf8 } from "node:buffer";
import { writeFileSync } from "node:fs";
import { isIP, type Socket } from "node:net";
import type { Readable } from "node:stream";
import type { Dispatcher } from "undici";
import { errorCode, VaultError } from "../core/error.ts";
import { type Endpoint, endpointOf, matchesAnyHost } from "../core/hosts.ts";
import { REDIRECTS } from "../core/http.ts";
import { parseUrl } from "../core/url.ts";
import { VERSION } from "../core/version.ts";
import { checkAddresses, isNamedByOperator } from "./address-rule.ts";
import { Connections, resolvePublic } from "./connections.ts";
import { type Access, credentialHeaders, isSameService, mayUseCredentials } from "./credentials.ts";
import { Exchange } from "./exchange.ts";
import { loadNetrc } from "./netrc.ts";
import { authorityOf } from "./proxy-handshake.ts";
import { type Environment, proxyFor } from "./proxy-variables.ts";
import type { NetSettings } from "./settings.ts";
import { extraCaFiles, trustedCertificates } from "./trust.ts";

export interface HttpRequest {
  url: URL;
  access: Access;
  /** Pass a function to choose headers for each redirect hop, such as validators that only apply to one URL. */
  headers: Record<string, string> | ((hop: URL) => Record<string, string>);
  signal: AbortSignal;
  /** Called for each redirect. If it returns false, that redirect is the response. */
  onRedirect?(status: number, to: URL): boolean;
  /** A bearer token. It replaces the operator's `Authorization`, and follows no redirect to another service. */
  token?: string;
}

/** Another client's request, to be passed on as it is. */
export interface ForwardedRequest extends Pick<HttpRequest, "url" | "access" | "signal"> {
  method: string;
  headers: Record<string, string>;
  body?: Readable;
  /** Whether to add the operator's credentials, if `access` allows them. */
  addCredentials: boolean;
  /** Turns off `min_rate`, for a possible event stream or long poll. The request ends when its client disconnects. */
  mayBeSlow?: boolean;
}

/** The response after all redirects. The caller must call `read` or `discard`. */
export type HttpResponse = Pick<Exchange, "url" | "status" | "headers" | "rawHeaders" | "read" | "discard">;

/** What another program, such as git, needs to reach a URL by the same rules. */
export interface Route {
  headers: Record<string, string>;
  proxy?: string;
  /** Checked addresses, to be used in place of a second lookup. */
  addresses?: string[];
  mayUseCredentials: boolean;
}

export interface ClientOptions {
  /** Where the proxy variables are read. */
  env?: Environment;
  /** Whether to accept any certificate from an origin. */
  insecure?: boolean;
  /** A further rule for each hop, which throws to refuse it. */
  check?(endpoint: Endpoint): Promise<void>;
}

/** As in the Fetch standard. */
export const MAX_REDIRECTS = 20;

/**
 * Every outgoing request goes through this, so that each hop obeys the host lists, the address rule and the proxy
 * settings.
 */
export class HttpClient {
  readonly #settings: NetSettings;
  readonly #connections: Connections;
  readonly #env: Environment;
  readonly #check: ClientOptions["check"];
  #netrc: Map<string, string> | undefined;
  #caBundle: string | undefined;

  /** `env` is a copy, since each read of `process.env` is a call into C++. */
  constructor(settings: NetSettings, { env = { ...process.env }, insecure, check }: ClientOptions = {}) {
    this.#check = check;
    this.#env = env;
    this.#settings = settings;
    this.#connections = new Connections(settings, insecure);
  }

  async get({ url: first, access, headers, signal, onRedirect, token }: HttpRequest): Promise<HttpResponse> {
    this.checkHost(first, access);
    for (let url = first, hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const bearer =
        token !== undefined && isSameService(first, url) ? { authorization: `Bearer ${token}` } : undefined;
      const sent = {
        "user-agent": `url-vault/${VERSION}`,
        ...(typeof headers === "function" ? headers(url) : headers),
      };
      const exchange = await this.#send(
        { url, access, signal, method: "GET", headers: sent, addCredentials: true },
        first,
        bearer,
      );
      const { location } = exchange.headers;
      if (!REDIRECTS.has(exchange.status) || location === undefined) return exchange;
      exchange.discard();
      url = redirectTarget(location, url);
      if (onRedirect?.(exchange.status, url) === false) return exchange;
      this.#checkNotDenied(url);
    }
    throw new VaultError("failed", `more than ${MAX_REDIRECTS} redirects`);
  }

  /** One request of any method. A redirect is its response. */
  async forward(request: ForwardedRequest): Promise<HttpResponse> {
    this.checkHost(request.url, request.access);
    return this.#send(request, request.url);
  }

  /** A socket for another protocol than HTTP, by the same rules. */
  async connect(
    endpoint: Endpoint,
    { tls, access, signal }: Pick<HttpRequest, "access" | "signal"> & { tls: boolean },
  ): Promise<Socket> {
    const url = /[\s/\\?#@]/.test(endpoint.host) ? null : URL.parse(`http${tls ? "s" : ""}://${authorityOf(endpoint)}`);
    if (!url) throw new VaultError("refused", "that is not a valid host and port");
    this.checkHost(url, access);
    // A tunnel takes the proxy for https, whatever runs in it.
    const proxy = proxyFor(new URL(`https://${authorityOf(endpoint)}`), this.#env);
    return this.#connections.open(url, proxy, await this.#admit(url, access, proxy), signal);
  }

  async route(url: URL, access: Access, firstUrl = url): Promise<Route> {
    this.#checkNotDenied(url);
    const proxy = proxyFor(url, this.#env);
    return {
      headers: this.#credentials(url, access, firstUrl),
      proxy: proxy?.href,
      addresses: this.#isPublicOnly(url, access) ? await publicAddresses(url, proxy) : undefined,
      mayUseCredentials: mayUseCredentials(url, access, this.#settings),
    };
  }

  /** Applies `deny_hosts` and `miss_hosts` to a requested URL. */
  checkHost(url: URL, access: Access): void {
    this.#checkNotDenied(url);
    const { missHosts } = this.#settings;
    const onlyMissed = !access.trusted && !access.sources.includes("list") && access.redirectedFrom === undefined;
    if (missHosts && onlyMissed && !matchesAnyHost(missHosts, endpointOf(url))) {
      throw new VaultError("refused", `${url.host} is not in miss_hosts`, { hint: "To allow it, add it there." });
    }
  }

  /** A file of all trusted CAs, if the operator has named any beyond the system's. `newFile` says where to write it. */
  caBundleFile(newFile: () => string): string | undefined {
    const extra = extraCaFiles(this.#settings.caFile);
    if (this.#caBundle === undefined && extra.length > 0) {
      const file = newFile();
      writeFileSync(file, `${trustedCertificates(extra).join("\n")}\n`);
      this.#caBundle = file;
    }
    return this.#caBundle;
  }

  close(): Promise<void> {
    return this.#connections.close();
  }

  async #send(request: ForwardedRequest, first: URL, bearer?: { authorization: string }): Promise<Exchange> {
    const { url, access, signal, method, body } = request;
    const dispatcher = await this.#dispatcher(url, access);
    const credentials = request.addCredentials ? this.#credentials(url, access, first) : {};
    signal.throwIfAborted();
    const exchange = new Exchange(url, signal, request.mayBeSlow ? undefined : this.#settings);
    const path = url.href.slice(url.origin.length);
    const headers = { ...request.headers, ...credentials, ...bearer };
    dispatcher.dispatch({ origin: url.origin, path, method, headers, body }, exchange);
    await exchange.started;
    // A session cookie obtained with the operator's credentials must not be passed on to a client.
    if (Object.keys(credentials).length > 0) exchange.rawHeaders["set-cookie"] = undefined;
    return exchange;
  }

  async #dispatcher(url: URL, access: Access): Promise<Dispatcher> {
    const proxy = proxyFor(url, this.#env);
    const publicOnly = await this.#admit(url, access, proxy);
    return proxy ? this.#connections.through(proxy, url) : this.#connections.direct(url, publicOnly);
  }

  /**
   * Applies the checks that the socket's DNS lookup cannot. Returns whether that lookup must allow only public
   * addresses.
   */
  async #admit(url: URL, access: Access, proxy: URL | undefined): Promise<boolean> {
    await this.#check?.(endpointOf(url));
    const publicOnly = this.#isPublicOnly(url, access);
    // A socket does no lookup for an IP address or behind a proxy, so check the address here.
    if (publicOnly && (proxy || isIP(endpointOf(url).host))) await publicAddresses(url, proxy);
    return publicOnly;
  }

  #isPublicOnly(url: URL, access: Access): boolean {
    return !access.trusted && !isNamedByOperator(endpointOf(url), this.#settings);
  }

  #credentials(url: URL, access: Access, first: URL): Record<string, string> {
    const start = access.redirectedFrom === undefined ? first : new URL(access.redirectedFrom);
    return credentialHeaders(url, start, access, this.#settings, () => {
      this.#netrc ??= loadNetrc();
      return this.#netrc;
    });
  }

  #checkNotDenied(url: URL): void {
    const { denyHosts } = this.#settings;
    if (denyHosts.length > 0 && matchesAnyHost(denyHosts, endpointOf(url))) {
      throw new VaultError("refused", `${url.host} is in deny_hosts`);
    }
  }
}

async function publicAddresses(url: URL, proxy: URL | undefined): Promise<string[] | undefined> {
  const { host } = endpointOf(url);
  // RFC 6761: these are loopback for a proxy too, whatever our own resolver says.
  if (/(?:^|\.)localhost$/.test(host)) checkAddresses(host, ["127.0.0.1"]);
  try {
    return (await resolvePublic(host)).map(({ address }) => address);
  } catch (error) {
    // Behind a company proxy, outside names often resolve only there.
    if (proxy && errorCode(error) !== "refused") return undefined;
    throw error;
  }
}

export function redirectTarget(location: string, base: URL): URL {
  // Headers are read as Latin-1, but servers put raw UTF-8 in this one.
  const bytes = Buffer.from(location, "latin1");
  const target = URL.parse(isUtf8(bytes) ? bytes.toString() : location, base.href);
  if (target?.protocol === "http:" || target?.protocol === "https:") return parseUrl("url", target.href).url;
  throw new VaultError("failed", "redirected to something that is not an http or https URL");
}
