import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { explain } from "../../core/error.ts";
import { updateFile } from "../../git/files.ts";
import { findResourceError, ResourceError } from "../../git/resource-error.ts";
import { runGit } from "../../git/run-git.ts";
import { pack } from "../../vault/bundle/pack.ts";
import { unpack } from "../../vault/bundle/unpack.ts";
import { Tree } from "../../vault/tree.ts";
import { faultyDisk } from "../support/disk/faulty-disk.ts";
import { commit, makeRepository } from "../support/git-origin.ts";
import { filesBelow } from "../support/listing.ts";
import { tempDir } from "../support/temp.ts";
import { draft, readStored, stageBody, store, write } from "../support/writer.ts";

const OLD = { "http://h/a": "old a", "http://h/b": "old b" };
const NEW = { "http://h/a": "new a", "http://h/b/c": "new c", "http://h/d/e": "new e" };
const quiet = { warn() {} };

/** Fills the disk at each of the writes of `change` in turn. */
async function atEachWrite(change: (root: string) => Promise<unknown>, check: (root: string) => void) {
  const before = tempDir();
  await store(before, OLD);
  for (let skip = 0; ; skip++) {
    const root = join(tempDir(), "tree");
    cpSync(before, root, { recursive: true });
    const disk = faultyDisk(root, { fullAt: /./, skip });
    const error = await disk.during(() =>
      change(root).then(
        () => undefined,
        (error) => error,
      ),
    );
    if (!disk.hasFilled()) return expect(skip).toBeGreaterThan(8);
    // The test's own staging names no file.
    if (error && !error.stack.includes("stageBody")) expect(explain(error)).toMatch(/^\/.*: the disk is full\. Free/);
    expect(existsSync(join(root, ".url-vault/lock"))).toBe(false);
    await store(root, {});
    const tree = new Tree(root);
    const bodies = [...tree.records.all()].flatMap((record) => (record.kind === "body" ? record.bodies : []));
    expect(
      bodies.filter((body) => !tree.hasBytes(body)),
      `at write ${skip}`,
    ).toEqual([]);
    tree.close();
    check(root);
    await change(root);
    for (const [url, content] of Object.entries({ ...OLD, ...NEW })) expect(readStored(root, url)).toBe(content);
  }
}

test("whichever write of a batch fills the disk, each record keeps its body, and the next run finishes", async () => {
  const twoTypes = (tree: Tree) => {
    const record = draft(tree, "http://h/a", "new a");
    return { ...record, bodies: [...record.bodies, stageBody(tree, "{}", { variant: "application/json" })] };
  };
  await atEachWrite(
    (root) =>
      write(root, (tree) => [
        twoTypes(tree),
        ...Object.entries(NEW)
          .slice(1)
          .map(([url, text]) => draft(tree, url, text)),
      ]),
    (root) => expect(readStored(root, "http://h/b")).toBe("old b"),
  );
}, 120_000);

test("whichever write of an unpack fills the disk, the tree gets all of the bundle or none", async () => {
  const [near, to] = [tempDir(), join(tempDir(), "bundle")];
  await write(near, (tree) =>
    Object.entries(NEW).map(([url, text]) => ({ ...draft(tree, url, text), fetched: "2026-02-01T00:00:00.000Z" })),
  );
  await pack(near, { to, ...quiet });
  await atEachWrite(
    (root) => unpack(root, [to], quiet),
    (root) =>
      expect([["old a", undefined, undefined], Object.values(NEW)]).toContainEqual(
        Object.keys(NEW).map((url) => readStored(root, url)),
      ),
  );
}, 120_000);

test("a disk that fills during compaction fails nothing, and leaves nothing behind", async () => {
  const root = join(tempDir(), "tree");
  for (let version = 0; version < 10; version++) await store(root, { "http://h/a": `${version}` });
  // The first file in the staging folder is the body, and the second the compacted records.
  const disk = faultyDisk(root, { fullAt: /tmp\/[\w-]+\/1$/ });
  await disk.during(() => store(root, { "http://h/a": "last" }));
  expect(disk.hasFilled()).toBe(true);
  expect(readStored(root, "http://h/a")).toBe("last");
  expect(filesBelow(join(root, ".url-vault/tmp"))).toEqual([]);
});

test("a file of a mirror that cannot be replaced stays as it was, with no temporary file beside it", async () => {
  const mirror = join(tempDir({ "mirror/packed-refs": "old" }), "mirror");
  const update = faultyDisk(mirror, { fullAt: /./ }).during(() => updateFile(join(mirror, "packed-refs"), "newer"));
  expect(await update.catch(explain)).toBe(`${mirror}/packed-refs: the disk is full. Free some space and run again.`);
  expect(filesBelow(mirror)).toEqual(["packed-refs"]);
  expect(readFileSync(join(mirror, "packed-refs"), "utf8")).toBe("old");
});

test("a tree on a full disk can be packed to another, and a full drive keeps the bundle that it had", async () => {
  const [root, medium] = [join(tempDir(), "tree"), join(tempDir({ "medium/bundle": "" }), "medium")];
  const to = join(medium, "bundle");
  await store(root, OLD);
  const { urls } = await faultyDisk(root, { fullAt: /./ }).during(() => pack(root, { to, ...quiet }));
  expect(urls.sort()).toEqual(Object.keys(OLD));
  const bundle = readFileSync(to);
  const again = faultyDisk(medium, { fullAt: /./ }).during(() => pack(root, { to, ...quiet }));
  expect(await again.catch(explain)).toContain(`${to}: the disk is full`);
  expect(filesBelow(medium)).toEqual(["bundle"]);
  expect(readFileSync(to)).toEqual(bundle);
});

test("a full disk is not reported as git damage, and an origin's full disk is not reported as ours", async () => {
  const repository = makeRepository(tempDir());
  commit(repository);
  const archive = runGit(["archive", "--output=/dev/full", "HEAD"], { gitDir: join(repository, ".git") });
  await expect(archive).rejects.toThrow(ResourceError);
  expect(findResourceError("fetch", "remote: fatal: No space left on device\nfatal: early EOF\n")).toBeUndefined();
});
