import type { Socket } from "node:net";

/** Undefined while more bytes are needed. `length` is how many the message takes. */
export type Parser<T> = (bytes: Buffer) => { message: T; length: number } | undefined;

/**
 * Reads one message, which may arrive in chunks, and leaves later bytes unread. Resolves to undefined if the stream
 * ends first.
 */
export function readMessage<T>(socket: Socket, parse: Parser<T>, signal?: AbortSignal): Promise<T | undefined> {
  return new Promise((resolve) => {
    let buffered: Buffer | undefined;
    const giveUp = (): void => finish(undefined);

    function finish(message: T | undefined): void {
      socket.off("readable", read).off("end", giveUp).off("close", giveUp);
      resolve(message);
    }

    function read(): void {
      for (let piece: Buffer | null = socket.read(); piece; piece = socket.read()) {
        buffered = buffered ? Buffer.concat([buffered, piece]) : piece;
        const parsed = parse(buffered);
        if (!parsed) continue;
        // Put the extra bytes back in the same tick, or the stream would end if its last byte has been read.
        if (parsed.length < buffered.length) socket.unshift(buffered.subarray(parsed.length));
        finish(parsed.message);
        return;
      }
    }

    if (!socket.readable) return resolve(undefined);
    socket.on("readable", read).on("end", giveUp).on("close", giveUp);
    signal?.addEventListener("abort", giveUp);
  });
}

/** The first byte of a TLS handshake record. No HTTP method starts with this byte. */
export const TLS_HANDSHAKE = 0x16;

export function peekByte(socket: Socket, signal?: AbortSignal): Promise<number | undefined> {
  return readMessage(socket, (bytes) => ({ message: bytes[0], length: 0 }), signal);
}
