import { expect, test } from "vitest";
import { formatCount, formatDuration, formatSize, parseDuration, parseSize } from "../../core/units.ts";

test("sizes are powers of 1024, except with a plain B", () => {
  const sizes = ["500", "500B", "2K", "2kB", " 1.5 GiB ", "2GB", "1t"].map(parseSize);
  expect(sizes).toEqual([500, 500, 2048, 2000, 1.5 * 2 ** 30, 2e9, 2 ** 40]);
});

test.each(["", "-1", "1,5G", "1e3", "G", "2 GiBs"])("%j is not a valid size", (text) => {
  expect(parseSize(text)).toBeUndefined();
});

test("a duration is a number and one unit", () => {
  expect(["500ms", "30s", " 5 m ", "1.5H", "7d"].map(parseDuration)).toEqual([500, 3e4, 3e5, 5.4e6, 6.048e8]);
  for (const text of ["30", "-1s", "1h30m", "1w", ""]) expect(parseDuration(text)).toBeUndefined();
});

test("sizes, durations and counts are shown as people write them", () => {
  expect([0, 1023, 1536, 2 ** 30, 2 ** 50].map(formatSize)).toEqual([
    "0 B",
    "1023 B",
    "1.5 KiB",
    "1.0 GiB",
    "1024.0 TiB",
  ]);
  expect([0, 1240, 59_600, 90_000, 5.4e6, 8.64e7].map(formatDuration)).toEqual([
    "0s",
    "1.2s",
    "1m",
    "1m 30s",
    "1h 30m",
    "24h",
  ]);
  expect([formatCount(1, "file"), formatCount(2000, "entry", "entries")]).toEqual(["1 file", "2,000 entries"]);
});
