import { readdirSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Scope } from "../../../archive/expression/scope.ts";
import { loadVisit } from "../../../archive/visits/load-visit.ts";
import { parseInterval } from "../../../archive/visits/parse-interval.ts";
import { VisitIndex } from "../../../archive/visits/visit-index.ts";
import { makeCapture, type Sample, wrrFile } from "../../support/captures.ts";
import { afterTest } from "../../support/cleanup.ts";
import { tempDir } from "../../support/temp.ts";

const URL = "https://example.org/";

function indexOf(samples: Sample[], keep?) {
  const index = new VisitIndex(keep);
  afterTest(() => index.close());
  for (const sample of samples) index.add(new Scope(makeCapture(sample)));
  return index;
}

const moved = (url: string, to: string, time = 9): Sample => ({ url, time, code: 301, headers: [["Location", to]] });

test("a visit is picked by latest, oldest or nearest, and `keep` keeps only that one", () => {
  const samples = [{ time: 20 }, { time: 10 }, { time: 30 }];
  for (const [moment, time] of [
    ["latest", 30],
    ["oldest", 10],
    [22, 20],
  ] as const) {
    expect(indexOf(samples).pick(URL, moment)?.time).toBe(time);
    expect(indexOf(samples, moment).visitsOf(URL)).toMatchObject([{ time }]);
  }
});

test.each<Sample>([
  { code: 304 },
  { code: 206 },
  { code: 503 },
  { code: null },
  { body: "" },
  { complete: false },
  { method: "POST" },
])("a later %o never hides a full capture", (later) => {
  const samples = [{ time: 1 }, { ...later, time: 2 }];
  expect(indexOf(samples).pick(URL, "latest")?.time).toBe(1);
  expect(indexOf(samples, "latest").pick(URL, 2)?.time).toBe(1);
});

test("the exact URL comes first, and then another spelling of it", () => {
  const index = indexOf([
    { url: `${URL}a~b`, time: 1 },
    { url: `${URL}a%7Eb`, time: 2 },
  ]);
  expect(index.pick(`${URL}a~b#top`, "latest")?.time).toBe(1);
  expect(index.pick(`${URL}%61~b`, "latest")?.time).toBe(2);
  expect(index.pick(`${URL}a~b/`, "latest")).toBeUndefined();
});

test("redirects between schemes, hosts and slashes are followed, and loops end", () => {
  const index = indexOf([
    moved("http://example.org/d", "https://www.example.org/d"),
    moved("https://www.example.org/d", "/d/"),
    { url: "https://www.example.org/d/" },
    moved(`${URL}a`, "b"),
    moved(`${URL}b`, "a"),
    moved(`${URL}cookie`, "cookie"),
    { url: `${URL}cookie`, time: 1 },
  ]);
  expect(index.follow("http://example.org/d", "latest")?.url).toBe("https://www.example.org/d/");
  expect(index.follow(`${URL}a`, "latest")).toBeUndefined();
  expect(index.follow(`${URL}cookie`, "latest")?.code).toBe(200);
});

test("captures reload from plain data: files and trees directly, bundles from an unnamed spool file", async () => {
  const folder = tempDir({
    "one.wrr": wrrFile({ url: `${URL}1`, body: "one" }),
    "two.wrrb": wrrFile({ url: `${URL}2`, body: "two" }, { url: `${URL}3`, body: "three" }),
  });
  const tree = tempDir({ "https/example.org/4.txt": "four" });
  const index = indexOf([]);
  await index.fill({ paths: [folder], errors: "fail" }, { given: {} });
  await index.fill({ paths: [tree], format: "tree", errors: "fail" }, { given: {} });
  const body = (name: string) =>
    String(loadVisit(JSON.parse(JSON.stringify(index.pick(URL + name, "latest")))).response?.body.read());
  writeFileSync(join(folder, "two.wrrb"), "gone");
  writeFileSync(join(tree, "https/example.org/4.txt"), "FOUR");
  expect(["1", "2", "3", "4.txt"].map(body)).toEqual(["one", "two", "three", "FOUR"]);
  expect(readdirSync(tmpdir()).filter((name) => name.includes("spool"))).toEqual([]);
  writeFileSync(join(folder, "one.wrr"), wrrFile({ url: `${URL}other` }));
  expect(() => body("1")).toThrow("has changed since it was indexed");
});

test.each([
  ["2024", "2024-07-02T00:00:00.000Z"],
  ["202402", "2024-02-15T12:00:00.000Z"],
  ["2024-12-31", "2024-12-31T12:00:00.000Z"],
  ["2024-12-31 12", "2024-12-31T12:30:00.000Z"],
  ["2024-12-31_12:00", "2024-12-31T12:00:30.000Z"],
  ["20241231120001", "2024-12-31T12:00:01.500Z"],
  ["2024-12-31 +0100", "2024-12-31T11:00:00.000Z"],
])("the middle of %s is %s", (text, middle) => {
  expect(new Date(parseInterval(text, "Z").middle).toISOString()).toBe(middle);
});

test("a date that does not exist is refused, and quoted as the user wrote it", () => {
  expect(() => parseInterval("20240230")).toThrow('"20240230" is not a date');
});
