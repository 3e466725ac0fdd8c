import { closeSync, createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import type { ProxyRequest } from "./request.ts";
import { partHeaders, type Selectable, selectPart } from "./select-part.ts";

/** A stored answer, ready to be sent whole or in part. */
export interface Representation extends Selectable {
  /** Names and values in turn, without `Content-Length`. */
  headers: string[];
  /** Its bytes, or an open file, which sending closes. */
  content: Buffer | number;
}

const STREAM_CHUNK_BYTES = 256 * 1024;

/** Answers a GET or HEAD, with conditions and ranges. */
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
    // A file that is cut while it is sent must break the connection, not leave the client waiting for the rest.
    const file = createReadStream("", { fd: content, start, end: end - 1, highWaterMark: STREAM_CHUNK_BYTES });
    file.once("end", () => file.bytesRead < end - start && response.destroy());
    // A pipelined answer that never gets its turn is not told that the client has gone.
    const release = (): void => void file.destroy();
    incoming.socket.setMaxListeners(0).once("close", release);
    pipeline(file, response, () => incoming.socket.off("close", release));
  } else {
    response.end(end - start === size ? content : content.subarray(start, end));
  }
  return true;
}
