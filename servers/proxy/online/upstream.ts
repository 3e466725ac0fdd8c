import dns from "node:dns";
import { setMaxListeners } from "node:events";
import type { Socket } from "node:net";
import { networkInterfaces } from "node:os";
import type { PeerCertificate, TLSSocket } from "node:tls";
import ipaddr from "ipaddr.js";
import { LRUCache } from "lru-cache";
import { VaultError } from "../../../core/error.ts";
import { type Endpoint, endpointOf, isEveryAddress, isLoopback } from "../../../core/hosts.ts";
import { type ForwardedRequest, HttpClient, type HttpResponse } from "../../../net/client.ts";
import { authorityOf } from "../../../net/proxy-handshake.ts";
import { withoutProxies } from "../../../net/proxy-variables.ts";
import type { Requester } from "../../../stages/job.ts";
import type { StageSettings } from "../../../stages/settings.ts";
import type { ProxyOptions } from "../options.ts";

/**
 * Clients are never trusted. A trusted one would get the operator's credentials for any host, and its 404s would count
 * as failures.
 */
export const CLIENT: Requester = { askedBy: "a client of the proxy", sources: ["miss"], trusted: false };

/** Why a request got no response from its origin. */
export type UpstreamFailure = { kind: "refused"; detail: string } | { kind: "unreachable"; detail: string };

/** Only `verifying` ever stores a body, or sends the operator's credentials. */
type Clients = Record<"verifying" | "insecure", HttpClient>;

const CERTIFICATE_CACHE = { max: 1000, ttl: 60_000 };

/**
 * Makes the proxy's outgoing connections and applies the access rules. A `client` parameter is the requesting client's
 * socket.
 */
export class Upstream {
  readonly settings: StageSettings;
  readonly #options: ProxyOptions;
  readonly #stopper = new AbortController();
  readonly #sockets = new Set<Socket>();
  readonly #certificates = new LRUCache<string, Promise<PeerCertificate | undefined>>(CERTIFICATE_CACHE);
  #clients: Promise<Clients> | undefined;

  constructor(options: ProxyOptions, settings: StageSettings) {
    this.#options = options;
    // A client on this machine can already reach any private address without the proxy.
    this.settings = isLoopback(options.host) ? { ...settings, listedHosts: [{ host: "*" }] } : settings;
    setMaxListeners(0, this.#stopper.signal);
  }

  /** It verifies certificates even under `--insecure`, so what it fetches may be stored. */
  async client(client: Socket): Promise<HttpClient> {
    return (await this.#clientsFor(client)).verifying;
  }

  /** Forwards one request. Its response must not be stored. */
  async forward(request: ForwardedRequest, client: Socket): Promise<HttpResponse> {
    const { verifying, insecure } = await this.#clientsFor(client);
    const { url } = request;
    const allowsUnverified = this.#options.modes?.insecure && url.protocol === "https:";
    if (!allowsUnverified || (await this.certificateOf(endpointOf(url), client))) return verifying.forward(request);
    return insecure.forward({ ...request, addCredentials: false });
  }

  /**
   * Returns a paused, half-open socket, which the caller must close. With `tls`, the certificate is verified unless
   * `--insecure` is set. Throws a `refused` error if a rule forbids the connection. Use `networkFailure` to describe
   * other errors.
   */
  async connect(endpoint: Endpoint, { tls = false, client }: { tls?: boolean; client: Socket }): Promise<Socket> {
    return this.#open(this.#options.modes?.insecure ? "insecure" : "verifying", endpoint, tls, client);
  }

  /**
   * The origin's certificate (cached briefly), or undefined if it fails verification. Throws the same errors as
   * `connect`.
   */
  certificateOf(endpoint: Endpoint, client: Socket): Promise<PeerCertificate | undefined> {
    const key = authorityOf(endpoint);
    const known = this.#certificates.get(key);
    if (known) return known;
    const found = this.#open("insecure", endpoint, true, client).then((opened) => {
      const socket = opened as TLSSocket;
      const certificate = socket.authorized ? socket.getPeerCertificate() : undefined;
      socket.destroySoon();
      return certificate;
    });
    found.catch(() => this.#certificates.delete(key));
    this.#certificates.set(key, found);
    return found;
  }

  async close(): Promise<void> {
    this.#stopper.abort(new VaultError("interrupted", "the proxy was stopped"));
    for (const socket of this.#sockets) socket.destroy();
    await Promise.all(Object.values((await this.#clients) ?? {}).map((client) => client.close()));
  }

  async #open(kind: keyof Clients, endpoint: Endpoint, tls: boolean, client: Socket): Promise<Socket> {
    const http = (await this.#clientsFor(client))[kind];
    const socket = await http.connect(endpoint, { tls, access: CLIENT, signal: this.#stopper.signal });
    this.#sockets.add(socket.once("close", () => this.#sockets.delete(socket)));
    return socket;
  }

  /** The HTTP clients are created on the first request, because its socket shows which port the proxy listens on. */
  #clientsFor(client: Socket): Promise<Clients> {
    // A closed socket no longer reports its port.
    if (!this.#clients && client.localPort === undefined)
      throw new VaultError("interrupted", "the client disconnected");
    this.#clients ??= this.#createClients(client);
    return this.#clients;
  }

  async #createClients({ localAddress = "", localPort }: Socket): Promise<Clients> {
    const options = this.#options;
    const isItself = async ({ host, port }: Endpoint): Promise<boolean> =>
      port === localPort && (await resolvesTo(host, isEveryAddress(options.host) ? undefined : localAddress));
    const given = options.modes?.upstream;
    const env = given ? { all_proxy: given.href } : await withoutProxies(process.env, isItself);
    const check = async (endpoint: Endpoint): Promise<void> => {
      if (await isItself(endpoint)) throw new VaultError("refused", `${authorityOf(endpoint)} is this proxy itself`);
      if (given && (await isItself(endpointOf(given)))) {
        throw new VaultError("refused", "--upstream names this proxy itself", { hint: "Give it another proxy." });
      }
    };
    return {
      verifying: new HttpClient(this.settings, { env, check }),
      insecure: new HttpClient(this.settings, { env, check, insecure: true }),
    };
  }
}

/** Whether a host resolves to the `bound` address or, if that is undefined, to any address of this machine. */
async function resolvesTo(host: string, bound: string | undefined): Promise<boolean> {
  const own = bound
    ? [bound]
    : Object.values(networkInterfaces()).flatMap((list = []) => list.map(({ address }) => address));
  // A name that only an upstream proxy can resolve does not belong to this machine.
  const found = await dns.promises.lookup(host, { all: true }).catch(() => []);
  return found
    .map(({ address }) => (ipaddr.isValid(address) ? ipaddr.process(address).toString() : address))
    .some((address) => own.includes(address) || isEveryAddress(address) || (!bound && isLoopback(address)));
}
