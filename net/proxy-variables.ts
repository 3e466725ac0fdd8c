// The proxy variables, read as curl reads them, so that HTTP and git take the same way.
import ipaddr from "ipaddr.js";
import { VaultError } from "../core/error.ts";
import { type Endpoint, endpointOf, parseHostPattern } from "../core/hosts.ts";
import { percentDecode } from "../core/url.ts";

export type Environment = Record<string, string | undefined>;

/** The proxy for a URL, with its credentials properly escaped; undefined for a direct connection. */
export function proxyFor(url: URL, env: Environment): URL | undefined {
  const own = `${url.protocol.slice(0, -1)}_proxy`;
  const names = [own, own.toUpperCase(), "all_proxy", "ALL_PROXY"];
  const name = names.find((candidate) => env[candidate]?.trim());
  if (name === undefined) return undefined;
  const exempt = (env.no_proxy || env.NO_PROXY || "").split(/[\s,]+/);
  return exempt.some((rule) => exempts(rule, endpointOf(url))) ? undefined : parseProxy(name, env[name] as string);
}

/** The environment without the proxy variables whose proxy `isUnwanted` picks. A malformed one stays, to be reported. */
export async function withoutProxies(
  env: Environment,
  isUnwanted: (proxy: Endpoint) => Promise<boolean>,
): Promise<Environment> {
  const kept = { ...env };
  for (const [name, value = ""] of Object.entries(env)) {
    if (!/^(?:https?|all)_proxy$/i.test(name)) continue;
    try {
      if (await isUnwanted(endpointOf(parseProxy(name, value)))) delete kept[name];
    } catch {}
  }
  return kept;
}

function parseProxy(name: string, value: string): URL {
  // The last `@` ends the credentials, since people write `@`, `#` and `/` into passwords unescaped.
  const [, scheme = "http", user, password = "", address] =
    /^(?:([a-z\d]+):\/\/)?(?:([^:]*)(?::(.*))?@)?([^@]*)$/is.exec(value.trim()) ?? [];
  const proxy = URL.parse(`${scheme.toLowerCase().replace("socks5h", "socks5")}://${address}`);
  if (!proxy?.hostname || !["http:", "https:", "socks5:"].includes(proxy.protocol)) {
    throw new VaultError("failed", `$${name} is not an http, https or socks5 proxy`, {
      hint: "Write it as http://user:password@host:port.",
    });
  }
  if (user !== undefined) {
    proxy.username = escapeOnce(user);
    proxy.password = escapeOnce(password);
  }
  return proxy;
}

/** Text in which every `%` starts an escape of UTF-8 is taken as escaped, and any other as written plainly. */
function escapeOnce(text: string): string {
  const decoded = percentDecode(text).toString();
  const plain = /%(?![\da-f]{2})/i.test(text) || decoded.includes("\ufffd");
  return encodeURIComponent(plain ? text : decoded);
}

function exempts(rule: string, { host, port }: Endpoint): boolean {
  if (ipaddr.isValidCIDR(rule)) {
    const [network, bits] = ipaddr.parseCIDR(rule);
    const address = ipaddr.isValid(host) ? ipaddr.parse(host) : undefined;
    return address?.kind() === network.kind() && address.match(network, bits);
  }
  const pattern = parseHostPattern(rule.replace(/^\*?\./, ""));
  if (!pattern || (pattern.port !== undefined && pattern.port !== port)) return false;
  return pattern.host === "*" || host === pattern.host || host.endsWith(`.${pattern.host}`);
}
