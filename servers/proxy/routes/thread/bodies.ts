// Bodies in the routes' thread. Bytes are sent between the threads only when the receiver asks for them.
import { setImmediate } from "node:timers/promises";
import type { WireBody } from "../rpc.ts";

type Reader = ReadableStreamDefaultReader<unknown>;
type Step = ReturnType<Reader["read"]>;

/**
 * A body that is available at once gets a `Content-Length`. To find out, read up to this much, or one chunk of any
 * size.
 */
const START_BYTES = 64 * 1024;

export class Bodies {
  readonly #bodies = new WeakMap<ReadableStream, { exchange: number; bodyId: number }>();
  readonly #rests = new Map<number, { exchange: number; reader: Reader; step?: Step }>();
  #lastRest = 0;

  fromProxy(exchange: number, bodyId: number, read: () => Promise<Uint8Array | undefined>): ReadableStream<Uint8Array> {
    const stream = new ReadableStream<Uint8Array>(
      {
        async pull(controller) {
          const chunk = await read();
          if (chunk) controller.enqueue(chunk);
          else controller.close();
        },
      },
      { highWaterMark: 0 },
    );
    this.#bodies.set(stream, { exchange, bodyId });
    return stream;
  }

  async toWire(exchange: number, stream: ReadableStream): Promise<WireBody> {
    const original = this.#bodies.get(stream);
    // A body's id is valid only within its own exchange.
    if (original?.exchange === exchange) return { bodyId: original.bodyId };
    const reader = stream.getReader();
    const start: Uint8Array[] = [];
    const nextTurn = setImmediate(undefined);
    for (let size = 0; ; ) {
      const step = reader.read();
      const ready = await Promise.race([step, nextTurn]);
      if (ready?.done) return { start };
      if (!ready || size > START_BYTES) {
        this.#rests.set(++this.#lastRest, { exchange, reader, step });
        return { start, rest: this.#lastRest };
      }
      start.push(bytesOf(ready.value));
      size += (start.at(-1) as Uint8Array).length + 1;
    }
  }

  async pull(id: number): Promise<Uint8Array | undefined> {
    const rest = this.#rests.get(id);
    if (!rest) throw new Error("the request has ended");
    const step = rest.step ?? rest.reader.read();
    rest.step = undefined;
    const { done, value } = await step;
    return done ? undefined : bytesOf(value);
  }

  cancel(exchange: number): void {
    for (const [id, rest] of this.#rests) {
      if (rest.exchange !== exchange) continue;
      this.#rests.delete(id);
      rest.reader.cancel().catch(() => {});
    }
  }
}

/** Makes a copy, because posting a view to another thread would send its entire underlying buffer. */
function bytesOf(chunk: unknown): Uint8Array {
  if (typeof chunk === "string") return new TextEncoder().encode(chunk);
  if (chunk instanceof Uint8Array) return new Uint8Array(chunk);
  throw new Error("a body's stream produced a chunk that is neither a Uint8Array nor a string");
}
