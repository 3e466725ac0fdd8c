import { cpSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { pack } from "../../../vault/bundle/pack.ts";
import { runCli } from "../../support/cli.ts";
import { shuttle } from "../../support/shuttle.ts";
import { tempDir } from "../../support/temp.ts";
import { draft, readStored, store, write } from "../../support/writer.ts";

const A = "http://a.test/a";
const YEAR_MS = 365 * 86_400_000;
const nextYear = () => new Date(Date.now() + YEAR_MS).toISOString();
const CLOCKS = /is dated \d{4}-.* Check the clocks of both machines/;

/** A copy of the source packs `ahead.tar` with a wrong clock, so the source does not know its sequence number. */
async function packedAhead() {
  const [s, copy] = [shuttle(), tempDir()];
  await store(s.near, { [A]: "old" });
  cpSync(s.near, copy, { recursive: true });
  const clock = `const Real = Date, now = () => Real.now() + ${YEAR_MS};
    globalThis.Date = class extends Real { static now = now; constructor(...a) { super(...(a.length ? a : [now()])); } };`;
  const env = { NODE_OPTIONS: `--import data:text/javascript,${encodeURIComponent(clock)}` };
  await runCli(["pack", "--root", copy, "--to", s.file("ahead.tar")], { env });
  await store(s.near, { [A]: "new" });
  await s.pack("later.tar");
  return s;
}

test("a bundle from a clock that was ahead does not keep a later one out, or undo it", async () => {
  const s = await packedAhead();
  for (const [file, body] of [
    ["ahead.tar", "old"],
    ["later.tar", "new"],
    ["ahead.tar", "new"],
  ]) {
    expect((await s.unpack(file)).stderr).toMatch(CLOCKS);
    expect(readStored(s.far, A)).toBe(body);
  }
});

test("of two bundles given together, the one from the future does not win", async () => {
  const s = await packedAhead();
  await s.unpack("later.tar", "ahead.tar");
  expect(readStored(s.far, A)).toBe("new");
});

test("if it is the offline clock that is behind, a new delta applies and an old bundle stays old", async () => {
  const s = shuttle();
  await store(s.near, { [A]: "old" });
  await s.pack("1.tar");
  await store(s.near, { [A]: "new" });
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + YEAR_MS });
  await pack(s.near, { to: s.file("2.tar"), since: s.file("1.tar"), warn() {} }).finally(() => vi.useRealTimers());
  for (const files of [["2.tar", "1.tar"], ["1.tar"]]) {
    await s.unpack(...files);
    expect(readStored(s.far, A)).toBe("new");
  }
});

test("a record from the future gives way to another source's bundle, with a warning", async () => {
  const s = shuttle();
  await write(s.far, (tree) => [{ ...draft(tree, A, "old"), fetched: nextYear() }]);
  await store(s.near, { [A]: "new" });
  await s.pack("1.tar");
  expect((await s.unpack("1.tar")).stderr).toMatch(CLOCKS);
  expect(readStored(s.far, A)).toBe("new");
});
