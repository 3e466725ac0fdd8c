import { PassThrough, Readable } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bufferBody } from "../../../../servers/proxy/rewrite/buffer-body.ts";

test("a body is buffered if it fits the limit, and is passed on unchanged either way", async () => {
  const property = fc.asyncProperty(fc.array(fc.uint8Array()), fc.nat(60), async (chunks, limit) => {
    const whole = Buffer.concat(chunks);
    const { bytes, body } = await bufferBody(Readable.from(chunks), limit);
    expect(bytes).toEqual(whole.length <= limit ? whole : undefined);
    expect(Buffer.concat(await body.toArray())).toEqual(whole);
  });
  await fc.assert(property, { seed: 1 });
});

test("a stream error is passed on before or after the limit, and destroying the body destroys its source", async () => {
  const [early, late, dropped] = [new PassThrough(), new PassThrough(), new PassThrough()];
  for (const source of [early, late, dropped]) source.write("abc");
  const holding = bufferBody(early, 5);
  early.destroy(new Error("cut"));
  await expect(holding).rejects.toThrow("cut");
  const { body } = await bufferBody(late, 2);
  late.destroy(new Error("cut"));
  await expect(body.toArray()).rejects.toThrow("cut");
  (await bufferBody(dropped, 2)).body.destroy();
  expect(dropped.destroyed).toBe(true);
});

test("when buffered bodies together exceed the memory limit, the largest is aborted", async () => {
  const chunk = Buffer.alloc(2 ** 20);
  const stalled = (mib: number) => {
    const source = new Readable({ objectMode: true, read() {} });
    for (let count = 0; count < mib; count++) source.push(chunk);
    return { source, buffered: bufferBody(source, 2 ** 27) };
  };
  const [largest, ...others] = [120, 100, 50].map(stalled);
  await expect(largest!.buffered).rejects.toThrow("too many bodies are buffered at once");
  for (const { source, buffered } of others) {
    source.destroy(new Error("still held"));
    await expect(buffered).rejects.toThrow("still held");
  }
});
