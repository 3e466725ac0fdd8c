import type { Socket } from "node:net";
import { setImmediate, setTimeout } from "node:timers/promises";
import type { Crafted } from "./language/craft.ts";
import { render } from "./language/render.ts";

export interface Sent {
  bytes: number;
  /**
   * `whole`: all was sent. `disconnected`: the spec disconnected. `left`: the peer did. `failed`: a file could not be
   * read.
   */
  end: "whole" | "disconnected" | "left" | "failed";
  error?: unknown;
}

/** The most that one timer can wait. */
const MAX_TIMER_MS = 2 ** 31 - 1;
/** Small chunks are buffered up to this size, so that a head is sent in one packet. */
const GATHER_BYTES = 16 * 1024;

/** Sends a message on a socket, with its pauses and disconnects. It never throws. */
export async function sendCrafted(socket: Socket, message: Crafted): Promise<Sent> {
  const gone = new AbortController();
  const leave = (): void => gone.abort();
  // During a pause, a peer that has disconnected looks the same as one that has only finished sending.
  socket.once("close", leave).once("end", leave);
  if (socket.destroyed || socket.readableEnded) leave();
  let bytes = 0;
  let gathered: Buffer[] = [];
  let gatheredBytes = 0;

  async function flush(): Promise<void> {
    const data = Buffer.concat(gathered);
    gathered = [];
    gatheredBytes = 0;
    if (data.length > 0 && !(await new Promise((resolve) => socket.write(data, resolve)))) bytes += data.length;
    // Yield to the event loop, or a fast reader would starve every other connection.
    await setImmediate();
  }

  try {
    for await (const event of render(message)) {
      if (Buffer.isBuffer(event)) {
        gathered.push(event);
        gatheredBytes += event.length;
        if (gatheredBytes >= GATHER_BYTES) await flush();
      } else {
        await flush();
        if (event.kind === "disconnect") {
          socket.destroySoon();
          return { bytes, end: "disconnected" };
        }
        await pause(event.seconds * 1000, gone.signal);
        if (gone.signal.aborted) socket.destroy();
      }
      if (socket.destroyed) return { bytes, end: "left" };
    }
    await flush();
    return { bytes, end: bytes === message.size ? "whole" : "left" };
  } catch (error) {
    await flush();
    socket.destroySoon();
    return { bytes, end: "failed", error };
  } finally {
    socket.off("close", leave).off("end", leave);
  }
}

async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  for (let left = milliseconds; left > 0 && !signal.aborted; left -= MAX_TIMER_MS) {
    await setTimeout(Math.min(left, MAX_TIMER_MS), undefined, { signal }).catch(() => {});
  }
}
