import { appendFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hashKey } from "../../vault/record-shard.ts";
import { RecordStore } from "../../vault/record-store.ts";
import { tempDir } from "../support/temp.ts";
import { known } from "../support/writer.ts";

const absent = (path: string, status = 404) => ({ ...known(`http://h/${path}`), kind: "absent" as const, status });

test("the hash that picks a shard is FNV-1a, ignoring the case of A to Z", () => {
  expect(hashKey(Buffer.from("FooBar")) >>> 0).toBe(0xbf9cf968);
});

test("records spread over all shards, and a reader sees what a writer appends", () => {
  const dir = tempDir();
  const [reader, writer] = [new RecordStore(dir), new RecordStore(dir)];
  expect(reader.get("http/h/7")).toBeUndefined();
  writer.append(Array.from({ length: 20_000 }, (_, index) => absent(`${index}`)));
  expect(readdirSync(dir)).toHaveLength(256);
  expect(reader.get("http/h/7")).toEqual(absent("7"));
  writer.append([absent("7", 410), { key: "http/h/8", kind: "removed" }]);
  expect([reader.get("http/h/7"), reader.get("http/h/8")]).toEqual([absent("7", 410), undefined]);
  expect([...reader.all()]).toHaveLength(19_999);
});

test("a torn last line is skipped, and does not affect later ones", () => {
  const dir = tempDir();
  const [file] = new RecordStore(dir).append([absent("a")]);
  appendFileSync(file!, '{"key":"http/h/a","url":"ht');
  const store = new RecordStore(dir);
  expect(store.get("http/h/a")).toEqual(absent("a"));
  store.append([absent("A")]);
  expect([...new RecordStore(dir).all()]).toEqual([absent("a"), absent("A")]);
  expect(store.get("http/h/a")).toEqual(absent("a"));
});

test("compaction keeps the latest line for each key, and a reader follows it", async () => {
  const dir = tempDir();
  const [reader, writer] = [new RecordStore(dir), new RecordStore(dir)];
  const [file] = writer.append([absent("A"), ...Array.from({ length: 30 }, (_, index) => absent("a", 400 + index))]);
  expect(reader.get("http/h/a")).toEqual(absent("a", 429));
  await writer.compact(() => join(dir, "tmp"));
  expect(readFileSync(file!, "utf8").trim().split("\n")).toHaveLength(2);
  writer.append([absent("a", 410)]);
  expect([reader.get("http/h/a"), reader.get("http/h/A")]).toEqual([absent("a", 410), absent("A")]);
});

test("a reader notices a shard that was copied over in place", () => {
  const [dir, other] = [tempDir(), tempDir()];
  const [file] = new RecordStore(dir).append([absent("ab")]);
  const reader = new RecordStore(dir);
  expect(reader.get("http/h/ab")).toBeDefined();
  writeFileSync(file!, readFileSync(new RecordStore(other).append([absent("AB"), absent("aB")])[0]!));
  expect([reader.get("http/h/ab"), reader.get("http/h/AB")]).toEqual([undefined, absent("AB")]);
});

test("a record whose path leaves the tree is ignored", () => {
  const store = new RecordStore(tempDir());
  store.append([{ ...known("http://h/a"), kind: "mirror", path: "http/h/../../../etc" }]);
  expect(store.get("http/h/a")).toBeUndefined();
});

test("a scan for some texts gives the latest record of each matching key, and no superseded one", () => {
  const store = new RecordStore(tempDir());
  const missed = (path: string) => ({ ...absent(path), sources: ["miss" as const] });
  const damaged = { ...absent("aB"), damaged: true as const };
  // Keys that differ only in case share a shard.
  store.append([missed("ab"), missed("Ab"), absent("aB"), missed("AB"), absent("other"), missed("c")]);
  store.append([absent("ab"), { key: "http/h/Ab", kind: "removed" }, damaged]);
  const found = [...store.all('"miss"', '"damaged"')].filter((one) => one.damaged || one.sources.includes("miss"));
  expect(new Set(found)).toEqual(new Set([damaged, missed("AB"), missed("c")]));
  expect([...store.all("")]).toHaveLength(5);
});
