import { hash } from "node:crypto";
import { expect, test } from "vitest";
import { debTree } from "../../support/deb-tree.ts";

const INDEX = "main/binary-amd64/Packages.gz";
const FOLDER = "/debian/dists/stable/";
const OLD = { a: { Depends: "b" }, b: {}, unused: {} };
const NEW = { a: { Depends: "b" }, "b 2": { Depends: "c" }, c: {}, "unused 2": {} };

/** A tree that has `a`, from a command whose miss log is gone. */
async function treeWithOldSuite(layout = {}) {
  const synced = await debTree();
  const suite = synced.repository.publish(OLD, layout);
  await synced.sync({ misses: [`${suite}InRelease`], packages: [{ kind: "deb", name: "a" }] });
  const { files } = synced.repository;
  return {
    ...synced,
    suite,
    files,
    byHash: () => `main/binary-amd64/by-hash/SHA256/${hash("sha256", files.get(FOLDER + INDEX))}`,
    set: () => [...synced.tree.records.all()].filter(({ url }) => url.startsWith(suite)),
  };
}

test("a miss for InRelease downloads the index under its plain name and its hash, with one transfer", async () => {
  const { repository, suite, stored, byHash, files } = await treeWithOldSuite();
  for (const name of [INDEX, byHash()]) expect(stored(suite + name)?.bytes()).toEqual(files.get(FOLDER + INDEX));
  expect(repository.requests.filter((path) => path.includes("binary-"))).toEqual([FOLDER + byHash()]);
});

test("a refresh of an unchanged suite changes no record", async () => {
  const { sync, set } = await treeWithOldSuite();
  const before = set();
  await sync();
  expect(set()).toEqual(before);
});

test("a refresh switches all names, and downloads the updates of the stored packages only", async () => {
  const { repository, suite, sync, stored, byHash, files, debs } = await treeWithOldSuite();
  const before = byHash();
  repository.publish(NEW);
  expect((await sync()).problems).toEqual([]);
  expect(stored(`${suite}InRelease`)?.text()).toBe(files.get(`${FOLDER}InRelease`));
  for (const name of [INDEX, byHash()]) expect(stored(suite + name)?.bytes()).toEqual(files.get(FOLDER + INDEX));
  expect(stored(suite + before)).toBeUndefined();
  expect(debs()).toEqual(["a", "b", "b_2", "c"]);
});

test.each([
  ["the index is still the old one", (files, old) => files.set(FOLDER + INDEX, old.get(FOLDER + INDEX))],
  ["the index is missing", (files) => files.delete(FOLDER + INDEX)],
  ["InRelease is a login page", (files) => files.set(`${FOLDER}InRelease`, "<html>Sign in</html>")],
  ["an update is missing", (files) => files.delete("/debian/pool/c_1.0_amd64.deb")],
  ["an update has other bytes", (files) => files.set("/debian/pool/c_1.0_amd64.deb", "other")],
])("where %s, the old index set stays until a later sync", async (_, damage) => {
  const { repository, sync, files, set, debs } = await treeWithOldSuite({ byHash: false });
  const [before, old] = [set(), new Map(files)];
  repository.publish(NEW, { byHash: false });
  damage(files, old);
  const { results } = await sync();
  expect(results.map(({ detail }) => detail).join()).toContain("the stored indexes stay");
  expect(set()).toEqual(before);
  repository.publish(NEW, { byHash: false });
  expect((await sync()).problems).toEqual([]);
  expect(debs()).toContain("c");
});

test("a new Release is not stored beside the old signature", async () => {
  const { repository, sync, files, set } = await treeWithOldSuite({ inline: false });
  const [before, signature] = [set(), files.get(`${FOLDER}Release.gpg`)];
  repository.publish(NEW, { inline: false });
  files.set(`${FOLDER}Release.gpg`, signature);
  expect((await sync()).problems).toEqual([expect.stringContaining("its signature has not")]);
  expect(set()).toEqual(before);
});

test("a miss for one more index switches the Release file with it", async () => {
  const { repository, suite, sync, stored, files } = await treeWithOldSuite();
  repository.publish(NEW);
  await sync({ misses: [`${suite}main/binary-arm64/Packages.xz`] });
  for (const name of ["InRelease", INDEX, "main/binary-arm64/Packages.gz"])
    expect(stored(suite + name)?.body.sha256).toBe(hash("sha256", files.get(FOLDER + name)));
});

test("updates that exceed a limit leave the old set in place, and the result says so", async () => {
  const { repository, sync, set } = await treeWithOldSuite();
  const before = set();
  repository.publish(NEW);
  expect((await sync({ options: { maxFiles: 1 } })).problems).toEqual([expect.stringContaining("expand.max_files")]);
  expect(set()).toEqual(before);
});

test("with expand: false the set is still switched as one, and no package is downloaded", async () => {
  const { repository, suite, sync, stored, files, debs } = await treeWithOldSuite();
  repository.publish(NEW);
  await sync({ options: { resolvesMisses: false } });
  expect(stored(suite + INDEX)?.bytes()).toEqual(files.get(FOLDER + INDEX));
  expect(debs()).toEqual(["a", "b"]);
});

test("two suites that change in one sync download what they need from each other", async () => {
  const { repository, sync, debs } = await treeWithOldSuite();
  await sync({ misses: [`${repository.publish({ other: {} }, { suite: "stable-updates" })}InRelease`] });
  repository.publish({ a: { Depends: "b" }, b: {}, "unused 2": {} });
  repository.publish({ "a 2": { Depends: "unused" } }, { suite: "stable-updates" });
  expect((await sync()).problems).toEqual([]);
  expect(debs()).toEqual(["a", "a_2", "b", "unused_2"]);
});

test("an update of a package that only the lists need has the same source, so that prune can remove it later", async () => {
  const { repository, sync, tree } = await debTree();
  const listed = [{ kind: "deb", name: "a", registry: repository.publish({ a: {}, b: {} }) } as const];
  await sync({ listed, packages: [{ kind: "deb", name: "b" }] });
  repository.publish({ "a 2": {}, "b 2": {} });
  await sync({ listed });
  const sourcesOf = (name: string) =>
    [...tree.records.all()].find(({ url }) => url === repository.debUrl(name))?.sources;
  expect([sourcesOf("a 2"), sourcesOf("b 2")]).toEqual([["list"], ["dependency"]]);
});

test("a page that is only named like a Release file is fetched like any other page", async () => {
  const { repository, sync, stored } = await debTree();
  repository.files.set("/dists/notes/Release", "Our release notes");
  const url = `${repository.url}/dists/notes/Release`;
  expect((await sync({ misses: [url] })).problems).toEqual([]);
  expect(stored(url)?.text()).toBe("Our release notes");
});
