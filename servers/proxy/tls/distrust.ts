import type { TLSSocket } from "node:tls";
import { LRUCache } from "lru-cache";
import { errorCode } from "../../../core/error.ts";

/** curl and Python send an alert. OpenSSL 3.0 sends it unencrypted under TLS 1.3, which reads as a bad record. */
const REFUSAL = /ALERT_(UNKNOWN_CA|BAD_CERTIFICATE|CERTIFICATE_|DECRYPT_ERROR)|BAD_RECORD_MAC/;
/**
 * wget, git and Node just disconnect. A browser also closes an unused connection, but only after a longer time than
 * this.
 */
const HANG_UP_MS = 3000;
const QUIET_MS = 10 * 60_000;

type Watch = (socket: TLSSocket, client: string, host: () => string) => void;

/**
 * Warns when a client seems not to trust the CA. It warns once for each client address, not for each attempt or host.
 */
export function distrustWatcher(caFile: string, warn: (message: string) => void): Watch {
  const warned = new LRUCache<string, true>({ max: 1000, ttl: QUIET_MS });
  const open = new Map<TLSSocket, { client: string; host: () => string }>();

  /** A client that is using other connections to the host trusts the CA. It has only opened a spare connection. */
  function isActive(client: string, host: string): boolean {
    for (const [socket, other] of open) {
      if (socket.bytesRead > 0 && other.client === client && other.host() === host) return true;
    }
    return false;
  }

  return (socket, client, host) => {
    const startedAt = performance.now();
    const wasActive = isActive(client, host());
    open.set(socket, { client, host });

    function onEnd(error?: Error): void {
      if (socket.bytesRead > 0 || warned.has(client)) return;
      const code = errorCode(error) ?? "";
      const refused = REFUSAL.test(code);
      const hungUp = !code.startsWith("ERR_SSL") && performance.now() - startedAt < HANG_UP_MS;
      if (!refused && (!hungUp || wasActive || isActive(client, host()))) return;
      warned.set(client, true);
      const what = refused
        ? `refused the certificate for ${host()}: it`
        : `disconnected after receiving the certificate for ${host()}: it probably`;
      warn(
        `A client at ${client} ${what} does not trust the CA ${caFile}. "url-vault env" prints the settings for it. If those are set, check the clocks of both machines.`,
      );
    }

    socket
      .on("error", onEnd)
      .once("end", onEnd)
      .once("close", () => open.delete(socket));
  };
}
