import { mkdirSync } from "node:fs";
import { expect, test } from "vitest";
import { readLastSync, SyncNotes, withoutSecrets } from "../../vault/last-sync.ts";
import { LAST_SYNC_FILE } from "../../vault/state.ts";
import { Tree } from "../../vault/tree.ts";
import { tempDir } from "../support/temp.ts";

async function cycle(tree: Tree, results: Record<string, string>, how = {}) {
  const notes = new SyncNotes(tree);
  for (const [name, status] of Object.entries(results)) {
    notes.note(
      { key: `http/a.test/${name}`, url: `http://a.test/${name}`, askedBy: "list:1" },
      { status, detail: "why" },
    );
  }
  await notes.save({ scope: "full", interrupted: false, counts: {}, bytes: 0, ...how });
}

const failed = (tree: Tree) => readLastSync(tree)!.failures.map(({ url }) => url.split("/").at(-1));

test.each([{ scope: "new_entries" }, { interrupted: true }])(
  "a cycle with %o keeps the failures that it did not resolve",
  async (how) => {
    const tree = new Tree(tempDir());
    await cycle(tree, { a: "failed", b: "failed" });
    const full = readLastSync(tree)!.ended_at;
    await cycle(tree, { b: "new", c: "failed" }, how);
    expect([failed(tree), readLastSync(tree)!.full_ended_at]).toEqual([["c", "a"], full]);
    await cycle(tree, { d: "failed" });
    expect(failed(tree)).toEqual(["d"]);
  },
);

test("failures past the limit are only counted", async () => {
  const tree = new Tree(tempDir());
  await cycle(tree, Object.fromEntries(Array.from({ length: 1005 }, (_, index) => [index, "failed"])));
  expect([failed(tree).length, readLastSync(tree)!.failures_omitted]).toEqual([1000, 5]);
});

test.each(["{", "null", '{"version":1,"failures":[3]}'])(
  "the file %s is damaged, and a cycle replaces it",
  async (text) => {
    const tree = new Tree(tempDir({ [LAST_SYNC_FILE]: text }));
    expect(() => readLastSync(tree)).toThrow("it is damaged");
    await cycle(tree, { a: "failed" });
    expect(failed(tree)).toEqual(["a"]);
  },
);

test("a newer version of the file is refused", () => {
  expect(() => readLastSync(new Tree(tempDir({ [LAST_SYNC_FILE]: '{"version":2}' })))).toThrow("has version 2");
});

test("a file that cannot be written fails nothing", async () => {
  const tree = new Tree(tempDir());
  mkdirSync(tree.absolute(LAST_SYNC_FILE), { recursive: true });
  await expect(cycle(tree, { a: "failed" })).resolves.toBeUndefined();
});

test.each([
  ["via http://me:secret@a.test/x failed", "via http://a.test/x failed"],
  ["https://a.test/x?v=1&access_token=secret", "https://a.test/x?…"],
  ["https://a.test:8443/@scope/x?v=1", "https://a.test:8443/@scope/x?v=1"],
])("%s is shown as %s", (text, shown) => {
  expect(withoutSecrets(text)).toBe(shown);
});
