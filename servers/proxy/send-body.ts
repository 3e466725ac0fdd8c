import { closeSync, createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import type { ProxyRequest } from "./request.ts";
import { partHeaders, type Selectable, selectPart } from "./select-part.ts";

/** A stored response, ready to be sent in full or in part. */
export interface Representation extends Selectable {
  /** A flat list of names and values, without `Content-Length`. */
  headers: string[];
  /** The bytes, or a file descriptor that `sendBody` closes. */
  content: Buffer | number;
}

const STREAM_CHUNK_BYTES = 256 * 1024;

/** Responds to a GET or HEAD, with support for conditions and ranges. */
export function sendBody(request: ProxyRequest, representation: Representation): true {
  const { method, incoming, response } = request;
  const { headers, size, content } = representation;
  const part = selectPart(request, representation);
  const { start, end } = part;
  response.writeHead(part.status, headers.concat(partHeaders(part, size)));

  if (method === "HEAD" || start === end) {
    if (typeof content === "number") closeSync(content);
    response.end();
  } else if (typeof content === "number") {
    // If the file is truncated while it is sent, close the connection so that the client does not wait for the rest.
    const file = createReadStream("", { fd: content, start, end: end - 1, highWaterMark: STREAM_CHUNK_BYTES });
    file.once("end", () => file.bytesRead < end - start && response.destroy());
    // Listen on the socket, because a pipelined response that is still queued gets no event when the client
    // disconnects.
    const release = (): void => void file.destroy();
    incoming.socket.setMaxListeners(0).once("close", release);
    pipeline(file, response, () => incoming.socket.off("close", release));
  } else {
    response.end(end - start === size ? content : content.subarray(start, end));
  }
  return true;
}
