import { formatSize } from "../../../../core/units.ts";

const BUFFERING_METHODS = ["arrayBuffer", "blob", "bytes", "formData", "json", "text"];

/**
 * Makes `text()` and similar methods fail above `limit` bytes, while `body` can stream any amount. It patches this
 * thread's `Request` and `Response`, so that the limit also applies to clones and to messages that a route builds from
 * a body.
 */
export function limitBodyReads(limit: number): void {
  const originals = Object.getOwnPropertyDescriptors(Response.prototype);
  for (const name of BUFFERING_METHODS.filter((known) => known in originals)) {
    async function value(this: Request | Response): Promise<unknown> {
      const limited = new Response(this.body?.pipeThrough(counter(limit)), { headers: this.headers });
      return originals[name]?.value.call(limited);
    }
    for (const { prototype } of [Request, Response]) Object.defineProperty(prototype, name, { value });
  }
}

function counter(limit: number): TransformStream<Uint8Array, Uint8Array> {
  let size = 0;
  return new TransformStream({
    transform(chunk, controller) {
      size += chunk.byteLength;
      if (size <= limit) return controller.enqueue(chunk);
      throw new Error(
        `a body of over ${formatSize(limit)} was read into memory. Read it as a stream, or raise --stream`,
      );
    },
  });
}
