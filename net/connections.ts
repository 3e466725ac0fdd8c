import dns from "node:dns";
import type { Socket } from "node:net";
import { createSecureContext, type SecureContext } from "node:tls";
import type { Dispatcher } from "undici";
import buildConnector from "undici/lib/core/connect.js";
import Pool from "undici/lib/dispatcher/pool.js";
import { endpointOf } from "../core/hosts.ts";
import { checkAddresses } from "./address-rule.ts";
import { connectorFor } from "./connector.ts";
import { basicAuthorization } from "./credentials.ts";
import { withLateOptimizing } from "./late-optimizing.ts";
import { openSocket } from "./open-socket.ts";
import { loginOf } from "./proxy-handshake.ts";
import { reportResets } from "./report-resets.ts";
import type { NetSettings } from "./settings.ts";
import { extraCaFiles, trustedCertificates } from "./trust.ts";

/** How many origins keep a connection pool. Idle sockets close by themselves, so this limits only the pool objects. */
const MAX_POOLS = 256;
/** Far above any real response, and four times Node's default. */
const MAX_HEADER_BYTES = 64 * 1024;

type ConnectOptions = { timeout: number; secureContext?: SecureContext; rejectUnauthorized?: boolean };

/** Kept-alive connections, to origins and to proxies. */
export class Connections {
  readonly #settings: NetSettings;
  readonly #insecure: boolean;
  readonly #pools = new Map<string, Dispatcher>();
  #newestKey: string | undefined;
  #secureContext: SecureContext | undefined;

  /** With `insecure`, any certificate from an origin is accepted. A proxy's certificate is still verified. */
  constructor(settings: NetSettings, insecure = false) {
    this.#insecure = insecure;
    this.#settings = settings;
    reportResets();
  }

  /** With `publicOnly`, the address rule is applied to the very lookup that the socket uses. */
  direct(url: URL, publicOnly: boolean): Dispatcher {
    // Separate pools, or a request that must be refused could reuse a socket that an allowed one opened.
    return this.#poolFor(`${publicOnly} ${url.origin}`, () => {
      const { timeoutMs } = this.#settings;
      const connector = connectorFor(
        url,
        buildConnector(this.#originOptions(url)),
        timeoutMs,
        publicOnly ? resolvePublic : undefined,
      );
      const connect: typeof connector = (options, done) =>
        connector(options, (...result) => (result[0] ? done(...result) : withLateOptimizing(() => done(...result))));
      return new Pool(url.origin, { ...this.#limits, connect });
    });
  }

  async through(proxy: URL, url: URL): Promise<Dispatcher> {
    const { ProxyAgent, plainThroughTls } = await import("./proxy-agent.ts");
    return this.#poolFor(`${proxy.href} ${url.protocol}`, () => {
      const { username, password } = loginOf(proxy);
      const token = username ? basicAuthorization(`${username}:${password}`) : undefined;
      if (proxy.protocol === "https:" && url.protocol === "http:") {
        return plainThroughTls(proxy, token, this.#limits, this.#connectOptions(proxy));
      }
      const connect = connectorFor(proxy, buildConnector(this.#connectOptions(proxy)), this.#settings.timeoutMs);
      // undici does not pass its limits on to the pools for CONNECT and for plain http.
      const factory = (origin: string | URL, options: object): Dispatcher =>
        new Pool(origin, { ...options, ...this.#limits, ...(new URL(origin).origin === proxy.origin && { connect }) });
      return new ProxyAgent({
        uri: proxy.href,
        token,
        // For SOCKS, to which undici would pass them still escaped.
        ...{ username, password },
        // Company proxies allow CONNECT to port 443 alone.
        proxyTunnel: false,
        proxyTls: this.#connectOptions(proxy),
        requestTls: this.#originOptions(url),
        factory,
        clientFactory: factory,
      });
    });
  }

  /** A socket of the caller's own to a URL's host and port, in TLS for https. */
  open(url: URL, proxy: URL | undefined, publicOnly: boolean, signal: AbortSignal): Promise<Socket> {
    return openSocket({
      endpoint: endpointOf(url),
      tls: url.protocol === "https:" ? { ...this.#originOptions(url), timeout: undefined } : undefined,
      proxy: proxy && {
        url: proxy,
        tls: proxy.protocol === "https:" ? { ...this.#connectOptions(proxy), timeout: undefined } : undefined,
      },
      resolve: publicOnly ? resolvePublic : undefined,
      timeoutMs: this.#settings.timeoutMs,
      signal,
    });
  }

  async close(): Promise<void> {
    await Promise.all([...this.#pools.values()].map((pool) => pool.destroy()));
    this.#pools.clear();
  }

  get #limits(): { headersTimeout: number; bodyTimeout: number; maxHeaderSize: number } {
    const { timeoutMs } = this.#settings;
    return { headersTimeout: timeoutMs, bodyTimeout: timeoutMs, maxHeaderSize: MAX_HEADER_BYTES };
  }

  #originOptions(url: URL): ConnectOptions {
    return { ...this.#connectOptions(url), rejectUnauthorized: !this.#insecure };
  }

  #connectOptions(url: URL): ConnectOptions {
    const timeout = this.#settings.timeoutMs;
    if (url.protocol !== "https:") return { timeout };
    // One context for all sockets: each would otherwise parse every CA again.
    this.#secureContext ??= createSecureContext({ ca: trustedCertificates(extraCaFiles(this.#settings.caFile)) });
    // Set explicitly, or NODE_TLS_REJECT_UNAUTHORIZED=0 in the environment would let anything into the tree.
    return { timeout, secureContext: this.#secureContext, rejectUnauthorized: true };
  }

  #poolFor(key: string, create: () => Dispatcher): Dispatcher {
    const pool = this.#pools.get(key) ?? create();
    // Moving a key to the end makes the map copy its table every few times.
    if (key === this.#newestKey && this.#pools.has(key)) return pool;
    this.#newestKey = key;
    this.#pools.delete(key);
    this.#pools.set(key, pool);
    if (this.#pools.size > MAX_POOLS) {
      const [oldestKey, oldest] = this.#pools.entries().next().value as [string, Dispatcher];
      this.#pools.delete(oldestKey);
      oldest.close().catch(() => {});
    }
    return pool;
  }
}

/** The addresses of a host, or a `refused` error if one of them is private. */
export async function resolvePublic(host: string): Promise<dns.LookupAddress[]> {
  const found = await dns.promises.lookup(host, { all: true });
  checkAddresses(
    host,
    found.map(({ address }) => address),
  );
  return found;
}
