import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { foldName, keyOf } from "../../vault/layout.ts";
import { Tree } from "../../vault/tree.ts";
import { TreeWriter } from "../../vault/tree-writer.ts";
import { filesUnder } from "../support/git-vault.ts";
import { tempDir, writeFiles } from "../support/temp.ts";
import { draft, keyFor, known, readStored, stageBody, store, write } from "../support/writer.ts";

const bodies = (root: string) => filesUnder(root).filter((name) => !name.startsWith(".url-vault"));
const selves = (urls: string[]) => Object.fromEntries(urls.map((url) => [url, url]));

function mirror(tree: Tree, url: string, path = tree.stagingPath()) {
  writeFiles(tree.absolute(path), { HEAD: "ref: refs/heads/main\n", config: "mirror", "objects/info/packs": "" });
  return { ...known(url), key: keyOf("git", new URL(url)), kind: "mirror" as const, path };
}

test("a path that is also a directory gives the same tree in any order, in one run or several", async () => {
  const urls = ["/pkg", "/pkg/", "/pkg?x=1", "/pkg/-/pkg-1.0.0.tgz"].map((path) => `http://h${path}`);
  await fc.assert(
    fc.asyncProperty(fc.shuffledSubarray(urls, { minLength: 4 }), fc.nat(4), async (order, cut) => {
      const root = tempDir();
      for (const run of [order.slice(0, cut), order.slice(cut)]) await store(root, selves(run));
      expect(bodies(root)).toEqual(
        ["-/pkg-1.0.0.tgz", "__query__/x%3D1", "__root__", "__self__"].map((name) => `http/h/pkg/${name}`),
      );
      for (const url of urls) expect(readStored(root, url)).toBe(url);
    }),
    { seed: 1, numRuns: 15 },
  );
});

test("different URLs never share a file, in whatever order they arrive, even on a disk that folds case", async () => {
  const name = fc.constantFrom(
    ...["a", "A", "a%2Fb", "b", "", "a.", "a%252E", "__self__", "__root__", "__query__", "é", "É", "e%CC%81", "nul"],
    ...["x".repeat(300), `${"x".repeat(300)}y`, "a.git", "%FF", "%25FF"],
  );
  const url = fc
    .tuple(fc.constantFrom("h", "h:81", "h+81"), fc.array(name, { maxLength: 3 }), fc.constantFrom("", "?", "?a", "?A"))
    .map(([host, names, query]) => new URL(`http://${host}/${names.join("/")}${query}`).href);
  await fc.assert(
    fc.asyncProperty(fc.uniqueArray(url, { minLength: 10, maxLength: 40 }), fc.nat(40), async (urls, cut) => {
      const root = tempDir();
      await store(root, selves(urls.slice(0, cut)));
      // The second run brings the rest, and the first ones again in the other order.
      await store(root, selves(urls.toReversed()));
      for (const each of urls) expect(readStored(root, each)).toBe(each);
      expect(bodies(root)).toHaveLength(urls.length);
      const all = readdirSync(join(root, "http"), { recursive: true, encoding: "utf8" });
      expect(new Set(all.map(foldName)).size).toBe(all.length);
    }),
    { seed: 2, numRuns: 30 },
  );
});

test("of two names that differ only in case, the later gets a hash, and keeps it when the first is gone", async () => {
  const root = tempDir();
  await store(root, { "http://h/md5": "lower", "http://h/MD5": "upper" });
  const [upper] = bodies(root);
  expect(bodies(root)).toEqual([expect.stringMatching(/^http\/h\/MD5%~[\da-f]{32}$/), "http/h/md5"]);
  await write(root, () => [{ key: keyFor("http://h/md5"), kind: "removed" }]);
  await store(root, { "http://h/MD5": "again" });
  expect(bodies(root)).toEqual([upper]);
});

test("a URL of 8 KiB is stored, however it is shaped", async () => {
  const root = tempDir();
  const urls = [`http://h${"/a".repeat(4090)}`, `http://h/?${"é".repeat(4000)}`, `http://h/${"*".repeat(8180)}`];
  await store(root, selves(urls));
  for (const url of urls) expect(readStored(root, url)).toBe(url);
});

test("further representations are stored under __type__", async () => {
  const root = tempDir();
  await write(root, (tree) => [
    { ...known("http://h/x"), kind: "body", bodies: [stageBody(tree, "1"), stageBody(tree, "2", { variant: "a/b" })] },
  ]);
  expect(bodies(root)).toEqual(["http/h/x/__self__", "http/h/x/__type__/a%2Fb"]);
});

test.each(["before", "after", "with"])("a body that arrives %s a mirror is never stored inside it", async (when) => {
  const root = tempDir();
  const urls = ["config", "HEAD", "objects/x", "hooks/post-update"].map((name) => `http://h/app.git/${name}`);
  if (when === "before") await store(root, selves(urls));
  if (when === "before") expect(new Tree(root).findMirror(new URL("http://h/app"))).toBeUndefined();
  await write(root, (tree) => [
    mirror(tree, "http://h/app"),
    ...(when === "with" ? urls.map((url) => draft(tree, url)) : []),
  ]);
  if (when === "after") await store(root, selves(urls));
  expect(filesUnder(join(root, "http/h/app.git"))).toEqual(["HEAD", "config", "objects/info/packs"]);
  expect(readFileSync(join(root, "http/h/app.git/config"), "utf8")).toBe("mirror");
  for (const url of urls) expect(readStored(root, url)).toBe(url);
});

test("a mirror of the Python url-vault is kept clear of bodies, found, and moved to its name when adopted", async () => {
  const root = tempDir();
  const old = mirror(new Tree(root), "http://h:81/org/app", "http/h/org/app");
  await store(root, { "http://h/org/app/config": "body" });
  expect(readFileSync(join(root, "http/h/org/app/config"), "utf8")).toBe("mirror");
  expect(new Tree(root).findMirror(new URL("http://h:81/org/app.git"))).toBe("http/h/org/app");
  expect(await write(root, () => [old])).toMatchObject([{ path: "http/h+81/org/app.git" }]);
  expect(existsSync(join(root, "http/h/org/app"))).toBe(false);
  expect(readStored(root, "http://h/org/app/config")).toBe("body");
});

test("nothing is written through a link in the tree", async () => {
  const [root, outside] = [tempDir(), tempDir()];
  mkdirSync(join(root, "http/h"), { recursive: true });
  symlinkSync(outside, join(root, "http/h/link"));
  await store(root, { "http://h/link/x": "body" });
  expect(readdirSync(outside)).toEqual([]);
  expect(readStored(root, "http://h/link/x")).toBe("body");
});

test("a removal takes the body and the directories that it leaves empty", async () => {
  const root = tempDir();
  await store(root, selves(["http://h/a/b/c", "http://h/d"]));
  await write(root, () => [{ key: keyFor("http://h/a/b/c"), kind: "removed" }]);
  expect(readdirSync(join(root, "http/h"))).toEqual(["d"]);
  expect([...new Tree(root).records.all()].map(({ url }) => url)).toEqual(["http://h/d"]);
});

test("one commit's failure leaves the others of its batch alone, and sources add up", async () => {
  const root = tempDir();
  await store(root, { "http://h/good": "old" });
  const writer = await TreeWriter.open(root);
  const lost = draft(writer.tree, "http://h/lost", "", { path: writer.tree.stagingPath() });
  const good = { ...draft(writer.tree, "http://h/good", "new"), sources: ["miss" as const] };
  const settled = Promise.allSettled([writer.commit([lost]), writer.commit([good])]);
  await writer.close();
  expect(await settled).toMatchObject([{ status: "rejected" }, { value: [{ sources: ["list", "miss"] }] }]);
  expect(new Tree(root).record(lost.key)).toBeUndefined();
  expect(readStored(root, "http://h/good")).toBe("new");
});

test("a tree states its format, and one of a later format is refused untouched", async () => {
  const root = tempDir();
  await store(root, {});
  expect(readFileSync(join(root, ".url-vault/format"), "utf8")).toBe("1\n");
  const later = tempDir({ ".url-vault/format": "2\n" });
  await expect(TreeWriter.open(later)).rejects.toThrow('has format "2"');
  expect(filesUnder(later)).toEqual([".url-vault/format"]);
});
