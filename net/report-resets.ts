import { subscribe } from "node:diagnostics_channel";
import type { Socket } from "node:net";

let isSubscribed = false;

/**
 * undici treats `ECONNRESET` as the normal end of a body that has no length, so a cut-off body would be stored as
 * complete. With another error code undici reports the reset, as curl does. This uses undici's documented diagnostics
 * channel, because no option gives access to the sockets that lead to a proxy.
 */
export function reportResets(): void {
  if (isSubscribed) return;
  isSubscribed = true;
  subscribe("undici:client:connected", (message) => {
    (message as { socket: Socket }).socket.prependListener("error", (error: NodeJS.ErrnoException) => {
      if (error.code === "ECONNRESET") error.code = "ECONNABORTED";
    });
  });
}
