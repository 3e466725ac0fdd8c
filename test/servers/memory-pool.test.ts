import { expect, test } from "vitest";
import { MemoryPool } from "../../servers/memory-pool.ts";

function sharesOf(pool: MemoryPool, ...sizes: number[]) {
  return sizes.map((size) => {
    const share = pool.share();
    share.grow(size);
    return share;
  });
}

test.each([
  { sizes: [30, 60, 10], lost: [] },
  { sizes: [30, 60, 11], lost: [1] },
  { sizes: [30, 20, 60], lost: [2] },
  { sizes: [40, 40, 40, 40], lost: [0, 1] },
])("in a pool of 100 with shares $sizes, the largest and oldest are evicted: $lost", ({ sizes, lost }) => {
  const shares = sharesOf(new MemoryPool(100), ...sizes);
  expect(shares.flatMap((share, index) => (share.signal.aborted ? [index] : []))).toEqual(lost);
});

test("a kept share is not evicted, and its bytes are freed once however often it is released", () => {
  const pool = new MemoryPool(100);
  const [kept] = sharesOf(pool, 90);
  kept.keep();
  const [late] = sharesOf(pool, 20);
  expect([kept.signal.aborted, late.signal.aborted]).toEqual([false, true]);
  for (const share of [kept, kept, late]) share.release();
  expect(sharesOf(pool, 100, 1).map(({ signal }) => signal.aborted)).toEqual([true, false]);
});
