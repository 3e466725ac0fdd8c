import { once } from "node:events";
import { TLSSocket } from "node:tls";
import type { ProxyRequest } from "../request.ts";

/** Streams a response body to a client that may be slow or may disconnect. */
export class ResponseStream {
  readonly #request: ProxyRequest;
  readonly #disconnected = new AbortController();
  #drained: Promise<void> | undefined;

  constructor(request: ProxyRequest) {
    this.#request = request;
    const {
      incoming: { socket },
      response,
    } = request;
    // Listen on the socket, because a pipelined response that is still queued gets no event when the client
    // disconnects.
    const leave = (): void => this.#disconnected.abort();
    if (socket.destroyed) leave();
    socket.setMaxListeners(0).once("close", leave);
    response.once("finish", () => socket.off("close", leave));
  }

  /** Aborted when the client disconnects. */
  get signal(): AbortSignal {
    return this.#disconnected.signal;
  }

  /**
   * Sends the headers at once, then every chunk that `read` writes. If `read` fails, the client sees a broken
   * connection.
   */
  async send(read: (write: (chunk: Buffer) => Promise<void> | undefined) => Promise<void>): Promise<void> {
    const { incoming, response } = this.#request;
    // `flushHeaders` would write them as UTF-8, and so double each byte above 127.
    response.write(Buffer.alloc(0));
    try {
      await read((chunk) => this.#write(chunk));
      response.end();
    } catch {
      // HTTP/1.0 has no chunked encoding, so only a TCP reset marks a body as incomplete. In TLS, the missing
      // close_notify does that.
      if (incoming.httpVersion === "1.0" && !(incoming.socket instanceof TLSSocket)) incoming.socket.resetAndDestroy();
      else response.destroy();
    }
  }

  #write(chunk: Buffer): Promise<void> | undefined {
    const { response } = this.#request;
    this.signal.throwIfAborted();
    if (response.write(chunk)) return undefined;
    this.#drained ??= once(response, "drain", { signal: this.signal }).then(() => {
      this.#drained = undefined;
    });
    return this.#drained;
  }
}
