import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import type { Share } from "./memory-pool.ts";

/**
 * Reads a request's body into memory, and also leaves it in the stream, which the caller must forward or `resume`.
 * Returns `evicted` if the memory pool evicted its share. Rejects if the client disconnects.
 */
export async function peekBody(
  incoming: IncomingMessage,
  maxBytes: number,
  share: Share,
): Promise<Buffer | "too-large" | "evicted"> {
  if (Number(incoming.headers["content-length"]) > maxBytes) return "too-large";
  const { signal } = share;
  const chunks: Buffer[] = [];
  let length = 0;
  while (length <= maxBytes && !signal.aborted && !(incoming.complete && incoming.readableLength === 0)) {
    if (incoming.errored) throw incoming.errored;
    const chunk: Buffer | null = incoming.read();
    if (chunk) {
      chunks.push(chunk);
      length += chunk.length;
      if (length <= maxBytes) share.grow(chunk.length);
    } else {
      await once(incoming, "readable", { signal }).catch((error: unknown) => {
        if (!signal.aborted) throw error;
      });
    }
  }
  if (length > maxBytes || signal.aborted) {
    for (const chunk of chunks.reverse()) incoming.unshift(chunk);
    return length > maxBytes ? "too-large" : "evicted";
  }
  share.keep();
  const body = Buffer.concat(chunks);
  if (length > 0) incoming.unshift(body);
  return body;
}
