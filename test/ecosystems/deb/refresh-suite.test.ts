import { hash } from "node:crypto";
import { expect, test } from "vitest";
import { debVault } from "../../support/deb-vault.ts";

const INDEX = "main/binary-amd64/Packages.gz";
const FOLDER = "/debian/dists/stable/";
const OLD = { a: { Depends: "b" }, b: {}, unused: {} };
const NEW = { a: { Depends: "b" }, "b 2": { Depends: "c" }, c: {}, "unused 2": {} };

/** A tree that holds `a`, from a command whose log is gone. */
async function holdingOld(layout = {}) {
  const vault = await debVault();
  const suite = vault.repository.publish(OLD, layout);
  await vault.sync({ misses: [`${suite}InRelease`], packages: [{ kind: "deb", name: "a" }] });
  const { files } = vault.repository;
  return {
    ...vault,
    suite,
    files,
    byHash: () => `main/binary-amd64/by-hash/SHA256/${hash("sha256", files.get(FOLDER + INDEX))}`,
    set: () => [...vault.tree.records.all()].filter(({ url }) => url.startsWith(suite)),
  };
}

test("a miss for InRelease brings the index under its plain name and its hash, with one transfer", async () => {
  const { repository, suite, held, byHash, files } = await holdingOld();
  for (const name of [INDEX, byHash()]) expect(held(suite + name)?.bytes()).toEqual(files.get(FOLDER + INDEX));
  expect(repository.requests.filter((path) => path.includes("binary-"))).toEqual([FOLDER + byHash()]);
});

test("a refresh of an unchanged suite changes no record", async () => {
  const { sync, set } = await holdingOld();
  const before = set();
  await sync();
  expect(set()).toEqual(before);
});

test("a refresh switches all names, and brings the updates of the held packages alone", async () => {
  const { repository, suite, sync, held, byHash, files, debs } = await holdingOld();
  const before = byHash();
  repository.publish(NEW);
  expect((await sync()).troubles).toEqual([]);
  expect(held(`${suite}InRelease`)?.text()).toBe(files.get(`${FOLDER}InRelease`));
  for (const name of [INDEX, byHash()]) expect(held(suite + name)?.bytes()).toEqual(files.get(FOLDER + INDEX));
  expect(held(suite + before)).toBeUndefined();
  expect(debs()).toEqual(["a", "b", "b_2", "c"]);
});

test.each([
  ["the index is still the old one", (files, old) => files.set(FOLDER + INDEX, old.get(FOLDER + INDEX))],
  ["the index is missing", (files) => files.delete(FOLDER + INDEX)],
  ["InRelease is a login page", (files) => files.set(`${FOLDER}InRelease`, "<html>Sign in</html>")],
  ["an update is missing", (files) => files.delete("/debian/pool/c_1.0_amd64.deb")],
  ["an update has other bytes", (files) => files.set("/debian/pool/c_1.0_amd64.deb", "other")],
])("where %s, the whole set stays until a later sync", async (_, spoil) => {
  const { repository, sync, files, set, debs } = await holdingOld({ byHash: false });
  const [before, old] = [set(), new Map(files)];
  repository.publish(NEW, { byHash: false });
  spoil(files, old);
  const { results } = await sync();
  expect(results.map(({ detail }) => detail).join()).toContain("the stored indexes stay");
  expect(set()).toEqual(before);
  repository.publish(NEW, { byHash: false });
  expect((await sync()).troubles).toEqual([]);
  expect(debs()).toContain("c");
});

test("a new Release is not stored beside the old signature", async () => {
  const { repository, sync, files, set } = await holdingOld({ inline: false });
  const [before, signature] = [set(), files.get(`${FOLDER}Release.gpg`)];
  repository.publish(NEW, { inline: false });
  files.set(`${FOLDER}Release.gpg`, signature);
  expect((await sync()).troubles).toEqual([expect.stringContaining("its signature has not")]);
  expect(set()).toEqual(before);
});

test("a miss for one more index switches the Release file with it", async () => {
  const { repository, suite, sync, held, files } = await holdingOld();
  repository.publish(NEW);
  await sync({ misses: [`${suite}main/binary-arm64/Packages.xz`] });
  for (const name of ["InRelease", INDEX, "main/binary-arm64/Packages.gz"])
    expect(held(suite + name)?.body.sha256).toBe(hash("sha256", files.get(FOLDER + name)));
});

test("updates beyond a cap keep the old set, and say so", async () => {
  const { repository, sync, set } = await holdingOld();
  const before = set();
  repository.publish(NEW);
  expect((await sync({ options: { maxFiles: 1 } })).troubles).toEqual([expect.stringContaining("expand.max_files")]);
  expect(set()).toEqual(before);
});

test("with expand: false the set is still switched as one, and no package comes", async () => {
  const { repository, suite, sync, held, files, debs } = await holdingOld();
  repository.publish(NEW);
  await sync({ options: { resolvesMisses: false } });
  expect(held(suite + INDEX)?.bytes()).toEqual(files.get(FOLDER + INDEX));
  expect(debs()).toEqual(["a", "b"]);
});

test("two suites that change in one sync bring what they need of each other", async () => {
  const { repository, sync, debs } = await holdingOld();
  await sync({ misses: [`${repository.publish({ other: {} }, { suite: "stable-updates" })}InRelease`] });
  repository.publish({ a: { Depends: "b" }, b: {}, "unused 2": {} });
  repository.publish({ "a 2": { Depends: "unused" } }, { suite: "stable-updates" });
  expect((await sync()).troubles).toEqual([]);
  expect(debs()).toEqual(["a", "a_2", "b", "unused_2"]);
});

test("an update is the lists' alone if what it updates is, so that prune can take it in its turn", async () => {
  const { repository, sync, tree } = await debVault();
  const listed = [{ kind: "deb", name: "a", registry: repository.publish({ a: {}, b: {} }) } as const];
  await sync({ listed, packages: [{ kind: "deb", name: "b" }] });
  repository.publish({ "a 2": {}, "b 2": {} });
  await sync({ listed });
  const sourcesOf = (name: string) =>
    [...tree.records.all()].find(({ url }) => url === repository.debUrl(name))?.sources;
  expect([sourcesOf("a 2"), sourcesOf("b 2")]).toEqual([["list"], ["dependency"]]);
});

test("a page that is only named like a Release file is fetched as any other", async () => {
  const { repository, sync, held } = await debVault();
  repository.files.set("/dists/notes/Release", "Our release notes");
  const url = `${repository.url}/dists/notes/Release`;
  expect((await sync({ misses: [url] })).troubles).toEqual([]);
  expect(held(url)?.text()).toBe("Our release notes");
});
