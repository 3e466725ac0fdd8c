import { subscribe } from "node:diagnostics_channel";
import type { Socket } from "node:net";

let isSubscribed = false;

/**
 * undici takes `ECONNRESET` for the end of a body that has no length, so its first part would be stored as the whole.
 * Under another code the reset is the error that it is for curl. No option reaches the sockets to a proxy, but this does.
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
