import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { formatHead, formatMissLog, formatPackage, withText } from "../../../vault/miss-log/format-miss-log.ts";
import { loadMissLog } from "../../../vault/miss-log/load-miss-log.ts";
import { parseMiss } from "../../../vault/miss-log/parse-miss.ts";
import { parseMissedPackage } from "../../../vault/miss-log/parse-missed-package.ts";
import { readMissLog } from "../../../vault/miss-log/read-miss-log.ts";
import { tempDir } from "../../support/temp.ts";

const pick = fc.constantFrom;
const awkward = fc.string({ unit: pick(..." :#'\"\\[]{},&*!|>%@?/-~a1") }).map((text) => `a${text}z`);
const time = pick("2026-01-02T03:04:05Z", "2020-01-01T00:00:00+00:00");
const sighting = fc.record(
  {
    path: awkward,
    count: fc.integer({ min: 1 }),
    firstSeen: time,
    lastSeen: time,
    lastMethod: pick("GET", "HEAD"),
    accepts: fc.uniqueArray(fc.oneof(awkward, pick("*/*", "no", "1:30")), { minLength: 1, maxLength: 2 }),
    others: fc.record({ why: fc.oneof(awkward, pick(null, true, 1.5, "null", "007", "é", ["a", { b: 1 }])) }),
  },
  { requiredKeys: ["path", "count"] },
);
const missedPackage = fc.record(
  {
    kind: pick("npm", "pypi"),
    name: pick("a", "true", "1e5", "b.c"),
    version: pick("1.10", "2", ">=1, <2", "*", "git+https://example.org/a.git#v1"),
    registry: pick("https://example.org/r/"),
    locked: pick(true),
    alongside: fc.array(awkward, { minLength: 1, maxLength: 2 }),
  },
  { requiredKeys: ["kind", "name"] },
);

test("a sync and a proxy read from a log, with its packages, what yaml reads in one call", async () => {
  const file = join(tempDir(), "m.yaml");
  const log = fc.tuple(fc.array(sighting, { maxLength: 4 }), fc.array(missedPackage, { maxLength: 3 }));
  const property = fc.asyncProperty(log, pick("proxy", "yaml", "flush"), async ([seen, wanted], writer) => {
    const entries = seen.map(({ path, ...rest }, index) => {
      const { href } = new URL(`https://example.org/${index}/${path}`);
      return withText({ ...rest, key: href, kind: "url", href });
    });
    const lines = wanted.map(formatPackage);
    const own = [...formatMissLog(formatHead(), lines, entries)].join("");
    const text = writer === "proxy" ? own : stringify(parse(own), { indentSeq: writer === "yaml" });
    writeFileSync(file, text);
    const plain = parse(text);
    const misses = plain.requests.map((value) => parseMiss({ value, line: 0 }, "url"));
    const packages = (plain.packages ?? []).map(parseMissedPackage);

    const read = await readMissLog(file);
    expect(read.warnings).toEqual([]);
    expect(read.misses.map((miss) => ({ ...miss, line: 0 }))).toEqual(misses);
    expect((read.packages ?? []).map(({ spec }) => spec)).toEqual(packages);
    const loaded = await loadMissLog(file, []);
    expect(loaded.fault).toBeUndefined();
    expect([...loaded.entries.values()]).toMatchObject(misses.map(({ url: _, line: __, ...rest }) => rest));
    expect(new Set(loaded.packages.keys())).toEqual(new Set(packages.map(formatPackage)));
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});
