import { createSecureContext, type SecureContext } from "node:tls";
import { LRUCache } from "lru-cache";
import type { Authority } from "./authority.ts";
import type { LeafIssuer } from "./certificates.ts";

const MAX_HOSTS = 1000;
/**
 * Compared with the wall clock in both directions, so that certificates are also renewed after a suspend or a clock
 * correction.
 */
const RENEW_AFTER_MS = 86_400_000;

/**
 * Caches a TLS context for each host. A context has the session ticket keys, so clients can resume sessions while it is
 * cached.
 */
export function leafContexts({ pem, key }: Authority): (...leaf: Parameters<LeafIssuer>) => Promise<SecureContext> {
  const cache = new LRUCache<string, { madeAt: number; context: Promise<SecureContext> }>({ max: MAX_HOSTS });
  let issuer: Promise<LeafIssuer> | undefined;

  async function create(host: string, moreNames: readonly string[]): Promise<SecureContext> {
    issuer ??= import("./certificates.ts").then(({ leafIssuer }) => leafIssuer(pem, key));
    return createSecureContext(await (await issuer)(host, moreNames));
  }

  return (host, moreNames = []) => {
    const id = [host, ...moreNames].join(" ");
    const known = cache.get(id);
    if (known && Math.abs(Date.now() - known.madeAt) < RENEW_AFTER_MS) return known.context;
    const context = create(host, moreNames);
    cache.set(id, { madeAt: Date.now(), context });
    return context;
  };
}
