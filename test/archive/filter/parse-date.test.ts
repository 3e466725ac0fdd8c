import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { parseDate } from "../../../archive/filter/parse-date.ts";

afterEach(() => vi.unstubAllEnvs());

test.each([
  ["2025", "2024-12-31T15:00:00.000Z"],
  ["2025-03", "2025-02-28T15:00:00.000Z"],
  ["2025-03-09", "2025-03-08T15:00:00.000Z"],
  ["2025-03-09 10:20", "2025-03-09T01:20:00.000Z"],
  ["2025-03-09 10:20:30", "2025-03-09T01:20:30.000Z"],
  ["2025-03-09 10:20:30.25", "2025-03-09T01:20:30.250Z"],
  ["2025-03-09 10:20:30.25 -0130", "2025-03-09T11:50:30.250Z"],
  ["2025-03-09T10:20:30Z", "2025-03-09T10:20:30.000Z"],
  ["2025-03-09 +01:00", "2025-03-08T23:00:00.000Z"],
  ["@1.001", "1970-01-01T00:00:01.001Z"],
  ["@-1.5", "1969-12-31T23:59:58.500Z"],
])("in Tokyo, %s is %s", (text, expected) => {
  vi.stubEnv("TZ", "Asia/Tokyo");
  expect(parseDate(text)).toBe(Date.parse(expected));
});

test.each(["", "yesterday", "2025-02-30", "2025-13", "2025-01-01 24:00", "2025-01-01 10", "@", "2025 +2500"])(
  "%j is refused",
  (text) => expect(() => parseDate(text)).toThrow("is not a date"),
);

test("any millisecond can be named exactly in seconds", () => {
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 4e12 }), (ms) => parseDate(`@${(ms / 1000).toFixed(3)}`) === ms),
    { seed: 1 },
  );
});
