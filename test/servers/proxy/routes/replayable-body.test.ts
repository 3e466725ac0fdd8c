import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { bufferBody } from "../../../../servers/proxy/rewrite/buffer-body.ts";
import { ReplayableBody } from "../../../../servers/proxy/routes/replayable-body.ts";
import { afterTest } from "../../../support/cleanup.ts";

const MIB = Buffer.alloc(2 ** 20);
const LIMIT = 2 ** 27;
const EVICTED = "too many bodies are buffered at once";
const mebibytes = (count: number, chunk = MIB) => Readable.from(Array(count).fill(chunk));

async function readWhole(body: Readable, headers = {}) {
  const replayable = new ReplayableBody(body, new Headers(headers), new URL("http://a.test/"), LIMIT);
  afterTest(() => replayable.destroy());
  while (await replayable.read());
  return replayable;
}

test("the decoded bytes that routes read count toward the memory limit, and the largest body is aborted", async () => {
  const largest = await readWhole(mebibytes(100, gzipSync(MIB)), { "content-encoding": "gzip" });
  const onItsWay = (await readWhole(mebibytes(90))).replay();
  const small = await readWhole(mebibytes(70));
  expect(() => largest.replay()).toThrow(EVICTED);
  expect(onItsWay.destroyed).toBe(false);

  (await readWhole(mebibytes(50))).stopKeeping();
  await readWhole(mebibytes(50));
  expect(onItsWay.destroyed).toBe(false);
  (await bufferBody(mebibytes(50), LIMIT)).body.destroy();
  await expect(onItsWay.toArray()).rejects.toThrow(EVICTED);
  expect(await small.replay().reduce((sum, { length }) => sum + length, 0)).toBe(70 * MIB.length);
});
