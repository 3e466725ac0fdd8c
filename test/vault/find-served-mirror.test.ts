import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseUrl } from "../../core/url.ts";
import { findServedMirror } from "../../vault/find-served-mirror.ts";
import { keyOf } from "../../vault/layout.ts";
import { Tree } from "../../vault/tree.ts";
import { tempDir, writeFiles } from "../support/temp.ts";
import { known, store, write } from "../support/writer.ts";

const BARE = { HEAD: "ref: refs/heads/main\n", "objects/info/packs": "\n" };

function find(root: string, url: string) {
  const tree = new Tree(root);
  try {
    return findServedMirror(tree, new URL(url));
  } finally {
    tree.close();
  }
}

async function treeWith(...urls: string[]) {
  const root = tempDir();
  await write(root, (tree) =>
    urls.map((url) => {
      const path = tree.stagingPath();
      writeFiles(tree.absolute(path), BARE);
      return { ...known("http://h/"), key: keyOf("git", parseUrl("git", url).url), url, kind: "mirror", path };
    }),
  );
  return root;
}

test.each([
  ["https://h/org/app", ["https://h/org/app.git"], "https/h/org/app.git"],
  ["https://h/org/app/", ["https://h/org/app"], "https/h/org/app.git"],
  ["https://h/org/app.git", ["git@h:org/app"], "ssh/h/org/app.git"],
  ["https://h/app", ["ssh://git@h:2222/app"], "ssh/h+2222/app.git"],
  ["https://[::1]:3000/app", ["ssh://git@[::1]:2222/app"], "ssh/%3A%3A1+2222/app.git"],
  ["http://h/app", ["git://h/app"], "git/h/app.git"],
  ["http://h/app", ["git@h:app", "https://h/app"], "https/h/app.git"],
  ["http://h/app", ["https://h/app", "http://h/app"], "http/h/app.git"],
  ["https://h:8443/app", ["https://h/app", "http://h:8443/app"], "http/h+8443/app.git"],
  ["https://h/app", ["https://h:8443/app", "http://h:8080/app"], undefined],
  ["https://h:8443/app", ["https://h/app", "https://h:9443/app"], undefined],
  ["https://h/app", ["git@h2:app", "git@h:App", "git@h:2222/app"], undefined],
])("%s, with mirrors of %j, is served by %s", async (url, mirrored, path) => {
  expect(find(await treeWith(...mirrored), url)).toBe(path);
});

test.each([
  ["https/h/org/app", "https://h/org/app"],
  ["ssh/h/org/app.git", "git@h:org/app.git"],
  ["ssh/h/2222/org/app.git", "ssh://git@h:2222/org/app.git"],
])("the Python url-vault's mirror at %s is served", (path, origin) => {
  const root = tempDir();
  writeFiles(join(root, path), { ...BARE, config: `[remote "origin"]\n\turl = ${origin}\n` });
  expect(find(root, "https://h/org/app.git")).toBe(path);
});

test("fetched bodies that look like a repository are never taken for a mirror", async () => {
  const root = tempDir();
  await store(root, { "https://h/app.git/HEAD": BARE.HEAD, "https://h/app.git/objects/info/packs": "\n" });
  symlinkSync("h", join(root, "https/alias"));
  expect([find(root, "https://h/app"), find(root, "https://alias/app")]).toEqual([undefined, undefined]);
});

test("a link may lead to a mirror of the tree, and to no other", async () => {
  const root = await treeWith("https://h/app");
  const outside = tempDir();
  writeFiles(join(outside, "app.git"), BARE);
  symlinkSync("h", join(root, "https/alias"));
  symlinkSync(outside, join(root, "https/outside"));
  mkdirSync(join(root, "https/direct"));
  symlinkSync(join(outside, "app.git"), join(root, "https/direct/app.git"));
  const found = ["alias", "outside", "direct"].map((host) => find(root, `https://${host}/app`));
  expect(found).toEqual(["https/h/app.git", undefined, undefined]);
});
