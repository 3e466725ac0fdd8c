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

/** No client is trusted: that would hand it the operator's credentials for any host, and make a 404 a failure. */
export const CLIENT: Requester = { askedBy: "a client of the proxy", sources: ["miss"], trusted: false };

/** Why a request got no answer from its origin. */
export type Fault = { kind: "refused"; detail: string } | { kind: "unreachable"; detail: string };

/** Only `verifying` ever stores a body, or sends the operator's credentials. */
type Clients = Record<"verifying" | "credulous", HttpClient>;

const REMEMBERED_CERTIFICATES = { max: 1000, ttl: 60_000 };

/** The proxy's way out, and the rules that hold on it. Each `client` is the socket of the client that asks. */
export class Upstream {
  readonly settings: StageSettings;
  readonly #options: ProxyOptions;
  readonly #stopper = new AbortController();
  readonly #sockets = new Set<Socket>();
  readonly #certificates = new LRUCache<string, Promise<PeerCertificate | undefined>>(REMEMBERED_CERTIFICATES);
  #clients: Promise<Clients> | undefined;

  constructor(options: ProxyOptions, settings: StageSettings) {
    this.#options = options;
    // A client on this machine can reach any private address without us.
    this.settings = isLoopback(options.host) ? { ...settings, listedHosts: [{ host: "*" }] } : settings;
    setMaxListeners(0, this.#stopper.signal);
  }

  /** It verifies certificates even under `--insecure`, so what it fetches may be stored. */
  async client(client: Socket): Promise<HttpClient> {
    return (await this.#clientsFor(client)).verifying;
  }

  /** One request, whose answer is not to be stored. */
  async forward(request: ForwardedRequest, client: Socket): Promise<HttpResponse> {
    const { verifying, credulous } = await this.#clientsFor(client);
    const { url } = request;
    const mayDoubt = this.#options.modes?.insecure && url.protocol === "https:";
    if (!mayDoubt || (await this.certificateOf(endpointOf(url), client))) return verifying.forward(request);
    return credulous.forward({ ...request, addCredentials: false });
  }

  /**
   * A socket, half-open and not yet flowing, which the caller closes. With `tls` it is verified unless `--insecure`.
   * Throws a `refused` error if a rule forbids it; `networkFailure` describes any other.
   */
  async connect(endpoint: Endpoint, { tls = false, client }: { tls?: boolean; client: Socket }): Promise<Socket> {
    return this.#open(this.#options.modes?.insecure ? "credulous" : "verifying", endpoint, tls, client);
  }

  /** The certificate that an origin has shown lately, or undefined if it does not verify. Throws as `connect` does. */
  certificateOf(endpoint: Endpoint, client: Socket): Promise<PeerCertificate | undefined> {
    const key = authorityOf(endpoint);
    const known = this.#certificates.get(key);
    if (known) return known;
    const found = this.#open("credulous", endpoint, true, client).then((opened) => {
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

  /** Made for the first client, whose socket tells on which port the proxy has come to listen. */
  #clientsFor(client: Socket): Promise<Clients> {
    // One that has closed no longer tells it.
    if (!this.#clients && client.localPort === undefined) throw new VaultError("interrupted", "the client has gone");
    this.#clients ??= this.#createClients(client);
    return this.#clients;
  }

  async #createClients({ localAddress = "", localPort }: Socket): Promise<Clients> {
    const options = this.#options;
    const isItself = async ({ host, port }: Endpoint): Promise<boolean> =>
      port === localPort && (await leadsTo(host, isEveryAddress(options.host) ? undefined : localAddress));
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
      credulous: new HttpClient(this.settings, { env, check, insecure: true }),
    };
  }
}

/** Whether a host resolves to the `bound` address, or without one, to any of this machine. */
async function leadsTo(host: string, bound: string | undefined): Promise<boolean> {
  const own = bound
    ? [bound]
    : Object.values(networkInterfaces()).flatMap((list = []) => list.map(({ address }) => address));
  // A name that only a further proxy can resolve is not ours.
  const found = await dns.promises.lookup(host, { all: true }).catch(() => []);
  return found
    .map(({ address }) => (ipaddr.isValid(address) ? ipaddr.process(address).toString() : address))
    .some((address) => own.includes(address) || isEveryAddress(address) || (!bound && isLoopback(address)));
}
