import type { Socket } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import type { PeerCertificate } from "node:tls";
import { LRUCache } from "lru-cache";
import type { Endpoint } from "../../../core/hosts.ts";
import type { Upstream } from "./upstream.ts";

/** Returns the names in an origin's certificate, or none if it is unknown or fails verification. Never rejects. */
export type OriginNames = (endpoint: Endpoint, client: Socket) => Promise<readonly string[]>;

/**
 * The wait is short because the client may want a hit, which needs no origin. A late result is used for the next
 * handshake.
 */
const MAX_WAIT_MS = 250;
const CACHE_OPTIONS = { max: 1000, ttl: 3_600_000 };
/** Node puts any name with other characters in quotes. */
const ALT_NAME = /^(?:DNS:([\w*.-]+)|IP Address:([\da-f.:]+))$/i;

export function originNames(upstream: Upstream): OriginNames {
  const origins = new LRUCache<string, { names: string[]; waited: Promise<void> }>(CACHE_OPTIONS);
  return async (endpoint, client) => {
    const key = `${endpoint.host} ${endpoint.port}`;
    const origin = origins.get(key) ?? { names: [], waited: Promise.resolve() };
    if (!origins.has(key)) {
      const fetched = upstream.certificateOf(endpoint, client).then((certificate) => {
        if (certificate) origin.names = namesIn(certificate);
      });
      origin.waited = Promise.race([fetched.catch(() => {}), delay(MAX_WAIT_MS, undefined, { ref: false })]);
      origins.set(key, origin);
    }
    await origin.waited;
    return origin.names;
  };
}

/** The common name is not needed: current clients accept it only if it is also among these alternative names. */
function namesIn({ subjectaltname = "" }: PeerCertificate): string[] {
  return subjectaltname.split(", ").flatMap((altName) => {
    const [, dns, ip] = ALT_NAME.exec(altName) ?? [];
    return (dns ?? ip)?.toLowerCase() ?? [];
  });
}
