import dns from "node:dns";
import type { Socket } from "node:net";
import { networkInterfaces } from "node:os";
import type { Endpoint } from "../../../core/hosts.ts";
import { HttpClient } from "../../../stages/http/client.ts";
import { isLoopback } from "../../../stages/http/credentials.ts";
import { withoutProxies } from "../../../stages/http/proxy-variables.ts";
import type { Asker } from "../../../stages/make-job.ts";
import type { StageSettings } from "../../../stages/settings.ts";
import type { ProxyContext } from "../handler.ts";

/** No client is trusted: that would hand it the operator's credentials for any host, and make a 404 a failure. */
export const CLIENT: Asker = { askedBy: "a client of the proxy", sources: ["miss"], trusted: false };

/** Why a request got no answer from its origin. */
export type Fault = { kind: "refused"; detail: string } | { kind: "unreachable"; detail: string };

const EVERY_ADDRESS = new Set(["0.0.0.0", "::"]);

/** The proxy's way out, and the rules that hold on it. */
export class Upstream {
  readonly settings: StageSettings;
  readonly #context: ProxyContext;
  #client: Promise<HttpClient> | undefined;

  constructor(context: ProxyContext, settings: StageSettings) {
    this.#context = context;
    // A client on this machine can reach any private address without us.
    this.settings = isLoopback(context.options.host) ? { ...settings, listedHosts: [{ host: "*" }] } : settings;
  }

  /** Made for the first request, whose socket tells on which port the proxy has come to listen. */
  client({ localAddress = "", localPort }: Socket): Promise<HttpClient> {
    const { options, tree } = this.#context;
    const isItself = async ({ host, port }: Endpoint): Promise<boolean> =>
      port === localPort && (await leadsTo(host, EVERY_ADDRESS.has(options.host) ? undefined : localAddress));
    this.#client ??= withoutProxies(process.env, isItself).then((env) => new HttpClient(this.settings, tree, env));
    return this.#client;
  }

  async close(): Promise<void> {
    await (await this.#client)?.close();
  }
}

/** Whether a host resolves to the `bound` address, or without one, to any of this machine. */
async function leadsTo(host: string, bound: string | undefined): Promise<boolean> {
  const own = bound
    ? [bound]
    : Object.values(networkInterfaces()).flatMap((list = []) => list.map(({ address }) => address));
  const found = await dns.promises.lookup(host, { all: true });
  return found.some(
    ({ address }) => own.includes(address) || EVERY_ADDRESS.has(address) || (!bound && isLoopback(address)),
  );
}
