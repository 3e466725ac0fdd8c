import type { TLSSocket } from "node:tls";
import { LRUCache } from "lru-cache";
import { errorCode } from "../../../core/error.ts";

/** curl and Python send an alert. OpenSSL 3.0 sends it unencrypted under TLS 1.3, which reads as a bad record. */
const REFUSAL = /ALERT_(UNKNOWN_CA|BAD_CERTIFICATE|CERTIFICATE_|DECRYPT_ERROR)|BAD_RECORD_MAC/;
/** wget, git and Node just hang up. So does a browser with a spare connection, but later than this. */
const HANG_UP_MS = 3000;
const QUIET_MS = 10 * 60_000;

type Watch = (socket: TLSSocket, client: string, host: () => string) => void;

/** Says when a client seems not to trust the CA: once for each address, however often it tries and for whichever hosts. */
export function distrustWatcher(caFile: string, warn: (message: string) => void): Watch {
  const told = new LRUCache<string, true>({ max: 1000, ttl: QUIET_MS });
  const open = new Map<TLSSocket, { client: string; host: () => string }>();

  /** A client that is at work on other connections to the host has merely opened one too many. */
  function isAtWork(client: string, host: string): boolean {
    for (const [socket, other] of open) {
      if (socket.bytesRead > 0 && other.client === client && other.host() === host) return true;
    }
    return false;
  }

  return (socket, client, host) => {
    const startedAt = performance.now();
    const wasAtWork = isAtWork(client, host());
    open.set(socket, { client, host });

    function onEnd(error?: Error): void {
      if (socket.bytesRead > 0 || told.has(client)) return;
      const code = errorCode(error) ?? "";
      const refused = REFUSAL.test(code);
      const hungUp = !code.startsWith("ERR_SSL") && performance.now() - startedAt < HANG_UP_MS;
      if (!refused && (!hungUp || wasAtWork || isAtWork(client, host()))) return;
      told.set(client, true);
      const what = refused
        ? `refused the certificate for ${host()}: it`
        : `hung up on the certificate for ${host()}: it probably`;
      warn(
        `A client at ${client} ${what} does not trust the CA ${caFile}. "url-vault env" prints the settings for it.`,
      );
    }

    socket
      .on("error", onEnd)
      .once("end", onEnd)
      .once("close", () => open.delete(socket));
  };
}
