import type { OutgoingHttpHeaders, ServerResponse } from "node:http";

/** Sends a server's own text response. Browsers never cache it or read it as a page, whatever URL it quotes. */
export function sendText(
  response: ServerResponse,
  status: number,
  text: string,
  headers: OutgoingHttpHeaders = {},
): true {
  response.writeHead(status, {
    "Content-Type": "text/plain; charset=utf-8",
    "Content-Length": Buffer.byteLength(text),
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    ...headers,
  });
  response.end(text);
  return true;
}
