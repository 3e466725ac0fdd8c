import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";

/** An idle tunnel has no timeout, so TCP keep-alive probes are needed to detect a dead peer. */
const PROBE_AFTER_MS = 60_000;
/** After one side closes, the other has this long to read the remaining bytes. */
const FLUSH_MS = 60_000;

/** Joins two sockets. A clean end is forwarded and leaves the other direction open. An error closes both. */
export function splice(client: Socket, origin: Socket): void {
  passOn(client, origin);
  passOn(origin, client);
}

function passOn(from: Socket, to: Socket): void {
  function onClose(): void {
    if (from.readableEnded && from.writableFinished) to.setTimeout(FLUSH_MS, () => to.destroy());
    // Node can reset only a plain TCP socket that is not already closing.
    else if (to instanceof TLSSocket || to.writableEnded || to.destroyed) to.destroy();
    // A clean close would make an interrupted transfer look complete.
    else to.resetAndDestroy();
  }

  from.allowHalfOpen = true;
  from.setTimeout(0).setNoDelay().setKeepAlive(true, PROBE_AFTER_MS);
  from.on("error", () => {}).pipe(to);
  if (from.destroyed) onClose();
  else from.once("close", onClose);
}
