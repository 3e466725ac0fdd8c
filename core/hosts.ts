import { isIP } from "node:net";

/** A host as configs name it: `example.org`, `example.org:8443`, `*.example.org`, `[::1]:80` or `*`. */
export interface HostPattern {
  /** Lower-case Punycode, an IPv6 address without brackets, `*.suffix` or `*`. */
  host: string;
  /** If absent, any port matches. */
  port?: number;
}

export interface Endpoint {
  host: string;
  port: number;
}

const DEFAULT_PORTS: Record<string, number> = { "http:": 80, "https:": 443, "ssh:": 22, "git:": 9418 };

export function defaultPort(protocol: string): number | undefined {
  return DEFAULT_PORTS[protocol];
}

/** The host and port that a URL connects to. A final dot is removed, so that it cannot be used to avoid a pattern. */
export function endpointOf(url: URL): Endpoint {
  return {
    host: url.hostname.replace(/^\[|\]$|\.$/g, ""),
    port: url.port ? Number(url.port) : (defaultPort(url.protocol) ?? 0),
  };
}

/** Undefined if the text is not a valid host pattern. */
export function parseHostPattern(text: string): HostPattern | undefined {
  const trimmed = text.trim();
  const bareIpv6 = /^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(trimmed);
  const [, wildcard = "", name, port] =
    /^(\*\.)?(\*|\[[^\]]+\]|[^\s:/\\@?#*]+)(?::(\d{1,5}))?$/.exec(bareIpv6 ? `[${trimmed}]` : trimmed) ?? [];
  if (name === undefined || Number(port) > 65535) return undefined;
  const url = URL.parse(`http://${name}`);
  if (!url || (wildcard && name === "*")) return undefined;
  const host = wildcard + endpointOf(url).host;
  return port === undefined ? { host } : { host, port: Number(port) };
}

export function matchesHost(pattern: HostPattern, { host, port }: Endpoint): boolean {
  if (pattern.port !== undefined && pattern.port !== port) return false;
  return pattern.host.startsWith("*") ? host.endsWith(pattern.host.slice(1)) : pattern.host === host;
}

export function matchesAnyHost(patterns: readonly HostPattern[], endpoint: Endpoint): boolean {
  return patterns.some((pattern) => matchesHost(pattern, endpoint));
}

export function isLoopback(host: string): boolean {
  return host === "localhost" || host === "::1" || (isIP(host) === 4 && host.startsWith("127."));
}

/** Whether this listening address means all of the machine's addresses. */
export function isEveryAddress(host: string): boolean {
  return host === "0.0.0.0" || host === "::";
}

/** The address at which this machine can reach a server that listens on `host`. */
export function reachedAt(host: string): string {
  return isEveryAddress(host) ? "127.0.0.1" : host;
}
