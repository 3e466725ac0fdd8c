import { once } from "node:events";
import { TLSSocket } from "node:tls";
import type { ProxyRequest } from "../request.ts";

/** A response whose body comes in pieces from elsewhere, for a client that may be slow or may leave. */
export class Reply {
  readonly #request: ProxyRequest;
  readonly #gone = new AbortController();
  #drained: Promise<void> | undefined;

  constructor(request: ProxyRequest) {
    this.#request = request;
    const {
      incoming: { socket },
      response,
    } = request;
    // On the socket, since a pipelined answer that never gets its turn is not told that the client has gone.
    const leave = (): void => this.#gone.abort();
    if (socket.destroyed) leave();
    socket.setMaxListeners(0).once("close", leave);
    response.once("finish", () => socket.off("close", leave));
  }

  /** Aborted once the client has gone. */
  get signal(): AbortSignal {
    return this.#gone.signal;
  }

  /** Sends the headers at once, then all that `read` hands on. If that fails, the client sees a broken connection. */
  async send(read: (write: (chunk: Buffer) => Promise<void> | undefined) => Promise<void>): Promise<void> {
    const { incoming, response } = this.#request;
    // `flushHeaders` would write them as UTF-8, and so double each byte above 127.
    response.write(Buffer.alloc(0));
    try {
      await read((chunk) => this.#write(chunk));
      response.end();
    } catch {
      // HTTP/1.0 has no chunks, so only a reset tells a break from the end. TLS shows it by the missing close_notify.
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
