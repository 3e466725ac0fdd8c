// Node's HTTP parser hides broken messages and controls writing to the socket. pathod and pathoc need access to both.
import type { Socket } from "node:net";
import { VaultError } from "../../core/error.ts";
import { type Head, headerOf } from "./head.ts";

/** Room for the manual's largest examples, such as a message of 100 KiB. */
const MAX_HEAD_BYTES = 1024 * 1024;

/** Reads HTTP/1 messages from a socket. Bytes after the current message stay in the socket. */
export class MessageReader {
  readonly #socket: Socket;
  /** How many more bytes the current head may have. */
  #room = MAX_HEAD_BYTES;

  constructor(socket: Socket) {
    this.#socket = socket;
  }

  /** Undefined if the connection ends before its first byte. */
  async head(): Promise<Head | undefined> {
    this.#room = MAX_HEAD_BYTES;
    const first = await this.#take();
    if (!first) return undefined;
    this.#socket.unshift(first);
    return { line: await this.#line("the first line"), headers: await this.#headers() };
  }

  /** With `untilClose`, a body without a declared length ends when the connection does. */
  async *body(head: Head, untilClose: boolean): AsyncGenerator<Buffer> {
    const length = headerOf(head, "content-length");
    if (/chunked\s*$/i.test(headerOf(head, "transfer-encoding") ?? "")) yield* this.#chunks();
    else if (length !== undefined) {
      if (!/^\d{1,16}$/.test(length)) throw broken("Content-Length is not a number");
      yield* this.#bytes(Number(length));
    } else if (untilClose) for (let chunk = await this.#take(); chunk; chunk = await this.#take()) yield chunk;
  }

  async *#chunks(): AsyncGenerator<Buffer> {
    for (;;) {
      this.#room = MAX_HEAD_BYTES;
      const size = /^[\da-f]{1,13}(?=\s*(?:;|$))/i.exec(await this.#line("a chunk's size"))?.[0];
      if (size === undefined) throw broken("a chunk's size is not a number");
      if (/^0+$/.test(size)) return void (await this.#headers());
      yield* this.#bytes(Number.parseInt(size, 16));
      if ((await this.#line("a chunk")) !== "") throw broken("a chunk is longer than its declared size");
    }
  }

  async *#bytes(count: number): AsyncGenerator<Buffer> {
    for (let left = count; left > 0; ) {
      const chunk = await this.#take();
      if (!chunk) throw broken(`the connection ended ${left} bytes before the end of the body`);
      const used = this.#use(chunk, left);
      left -= used.length;
      yield used;
    }
  }

  async #headers(): Promise<Head["headers"]> {
    const headers: Head["headers"] = [];
    for (let line = await this.#line("the headers"); line !== ""; line = await this.#line("the headers")) {
      const colon = line.indexOf(":");
      headers.push(colon < 0 ? [line, ""] : [line.slice(0, colon), line.slice(colon + 1).trim()]);
    }
    return headers;
  }

  async #line(what: string): Promise<string> {
    let line = "";
    for (let isComplete = false; !isComplete; ) {
      const chunk = await this.#take();
      if (!chunk) throw broken(`the connection ended in ${what}`);
      const end = chunk.indexOf(10) + 1;
      const used = this.#use(chunk, end || chunk.length);
      this.#room -= used.length;
      if (this.#room < 0) throw broken("the head is over 1 MiB");
      line += used.toString("latin1");
      isComplete = end > 0;
    }
    return line.slice(0, line.endsWith("\r\n") ? -2 : -1);
  }

  #use(chunk: Buffer, count: number): Buffer {
    if (count < chunk.length) this.#socket.unshift(chunk.subarray(count));
    return chunk.subarray(0, count);
  }

  async #take(): Promise<Buffer | undefined> {
    const socket = this.#socket;
    for (;;) {
      const chunk: Buffer | null = socket.read();
      if (chunk) return chunk;
      if (socket.readableEnded || socket.destroyed) return undefined;
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          socket.off("readable", wake).off("end", wake).off("close", wake);
          resolve();
        };
        socket.on("readable", wake).on("end", wake).on("close", wake);
      });
    }
  }
}

function broken(message: string): VaultError {
  return new VaultError("failed", message);
}
