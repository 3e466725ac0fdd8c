import { closeSync, cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { keyOf } from "../../vault/layout.ts";
import { lookUp } from "../../vault/look-up.ts";
import { Tree } from "../../vault/tree.ts";
import { TreeWriter } from "../../vault/tree-writer.ts";
import { filesUnder } from "../support/git-vault.ts";
import { tempDir, writeFiles } from "../support/temp.ts";
import { draft, keyFor, known, readStored, store, write } from "../support/writer.ts";

const disk = vi.hoisted(() => ({ beforeWrite: undefined as undefined | ((call: string) => void) }));

vi.mock("node:fs", async (original) => {
  const fs = await original<Record<string, any>>();
  const watched = ["renameSync", "mkdirSync", "rmSync", "rmdirSync", "appendFileSync"].map((name) => [
    name,
    (...args: unknown[]) => {
      disk.beforeWrite?.(name);
      return fs[name](...args);
    },
  ]);
  return { ...fs, ...Object.fromEntries(watched) };
});

const BEFORE = { "http://h/pkg": "old", "http://h/lib": "lib", "http://h/gone/x": "x", "http://h/app.git/config": "c" };
const ADDED = { "http://h/pkg": "new", "http://h/pkg/-/a.tgz": "a", "http://h/lib/b": "b", "http://h/PKG": "P" };

function batch(tree: Pick<Tree, "absolute" | "stagingPath">) {
  const path = tree.stagingPath();
  writeFiles(tree.absolute(path), { HEAD: "ref: refs/heads/main\n", "objects/info/packs": "" });
  return [
    ...Object.entries(ADDED).map(([url, content]) => draft(tree as Tree, url, content)),
    { key: keyFor("http://h/gone/x"), kind: "removed" as const },
    { ...known("http://h/app"), key: keyOf("git", new URL("http://h/app")), kind: "mirror" as const, path },
  ];
}

function state(root: string) {
  const tree = new Tree(root);
  const records = [...tree.records.all()];
  const whole = records.every((record) => record.kind !== "body" || record.bodies.every((body) => tree.hasBytes(body)));
  tree.close();
  return { records, whole, files: filesUnder(join(root, "http")), staged: readdirSync(join(root, ".url-vault/tmp")) };
}

/** What a reader gets before any writer has come. */
function answer(root: string, url: string): string | undefined {
  const tree = new Tree(root);
  const found = lookUp(tree, new URL(url), keyFor(url), undefined);
  tree.close();
  if (found?.kind !== "body") return found?.kind;
  const text = readFileSync(found.fd, "utf8");
  closeSync(found.fd);
  return text;
}

async function transact(root: string) {
  const writer = await TreeWriter.open(root);
  await writer.transact(async (transaction) => {
    const staging = { absolute: (path: string) => join(root, path), stagingPath: () => transaction.stagingPath() };
    for (const change of batch(staging)) transaction.add(change);
  });
  await writer.close();
}

test.each([
  ["batch", (root: string) => write(root, batch)],
  ["transaction", transact],
])("whichever write a kill comes before, the next writer ends with all of a %s or none of it", async (_, change) => {
  const root = tempDir();
  await store(root, BEFORE);
  const before = state(root);
  const killed: string[] = [];
  const snapshot = () => {
    disk.beforeWrite = undefined;
    killed.push(tempDir());
    cpSync(root, killed.at(-1)!, { recursive: true });
    disk.beforeWrite = snapshot;
  };
  disk.beforeWrite = snapshot;
  await change(root);
  disk.beforeWrite = undefined;
  const after = state(root);
  expect(after.whole).toBe(true);
  for (const [url, content] of Object.entries(ADDED)) expect(readStored(root, url)).toBe(content);

  expect(killed.length).toBeGreaterThan(20);
  for (const copy of killed) {
    expect(answer(copy, "http://h/gone/x")).toBeOneOf(["x", undefined]);
    expect(answer(copy, "http://h/pkg")).toBeOneOf(["old", "new"]);
    await store(copy, {});
    expect(state(copy)).toEqual(readStored(copy, "http://h/pkg") === "old" ? before : after);
  }
});

test("a disk that fills while records are appended fails the batch, and the next writer finishes it", async () => {
  const root = tempDir();
  disk.beforeWrite = (call) => {
    if (call === "appendFileSync") throw Object.assign(new Error("full"), { code: "ENOSPC" });
  };
  await expect(store(root, ADDED)).rejects.toThrow("full");
  disk.beforeWrite = undefined;
  await store(root, {});
  for (const [url, content] of Object.entries(ADDED)) expect(readStored(root, url)).toBe(content);
});

test("a journal that came with a tree cannot move or record a file outside it", async () => {
  const dir = tempDir({ secret: "s" });
  const root = join(dir, "tree");
  const body = { size: 1, sha256: "0".repeat(64), status: 200, headers: {} };
  const journal = ["../secret", ".url-vault/tmp/../../../secret"].map((path) => ({
    ...known("http://h/x"),
    kind: "body",
    bodies: [{ ...body, path }],
  }));
  writeFiles(root, { ".url-vault/journal": JSON.stringify([...journal, null, 7]) });
  await store(root, {});
  expect(filesUnder(dir)).toEqual(["secret", "tree/.url-vault/format", "tree/.url-vault/id"]);
});
