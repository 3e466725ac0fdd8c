import { expect, test } from "vitest";
import { checkStored } from "../../../resolve/check-stored.ts";
import { afterTest } from "../../support/cleanup.ts";
import { debTree } from "../../support/deb-tree.ts";
import { CHAIN } from "../../support/trips/deb.ts";
import type { Packages } from "../../support/trips/deb-repository.ts";
import { startStaticRegistry } from "../../support/trips/static-registry.ts";

const X64 = { os: "linux", cpu: "x64" } as const;

test.each<[string, Packages, string[]]>([
  [
    "a chain of every kind of relation",
    CHAIN,
    ["fifth", "first", "fourth", "g++-second_2~rc1+b1", "last", "third_all"],
  ],
  ["a cycle", { first: { Depends: "a" }, a: { "Pre-Depends": "first" } }, ["a", "first"]],
  ["a folded field", { first: { Depends: "a,\n b(>=1)" }, a: {}, b: {} }, ["a", "b", "first"]],
  ["the newest version", { first: { Depends: "a" }, "a 1.10": {}, "a 1.9": {}, "a 1.10~rc": {} }, ["a_1.10", "first"]],
  [
    "the next alternative if the first is too old",
    { first: { Depends: "a (>> 1.0) | b" }, a: {}, b: {} },
    ["b", "first"],
  ],
  [
    "also the next alternative, where only a superseded version matches",
    { first: { Depends: "a (<< 2) | b | c" }, a: {}, "a 2": {}, b: {}, c: {} },
    ["a", "b", "first"],
  ],
  ["a real package before its providers", { first: { Depends: "a" }, a: {}, b: { Provides: "a" } }, ["a", "first"]],
  [
    "the provider of the highest priority",
    { first: { Depends: "v" }, a: { Provides: "v" }, b: { Provides: "v", Priority: "standard" } },
    ["b", "first"],
  ],
  [
    "only a provider whose version matches",
    { first: { Depends: "v (>= 2)" }, a: { Provides: "v" }, b: { Provides: "v (= 1)" }, c: { Provides: "v (= 2)" } },
    ["c", "first"],
  ],
  [
    "no recommendation that is not listed",
    { first: { Recommends: "gone, a" }, a: { Depends: "gone" } },
    ["a", "first"],
  ],
])("a missed .deb downloads %s", async (_, packages, expected) => {
  const { repository, sync, debs } = await debTree();
  const misses = [`${repository.publish(packages)}InRelease`, repository.debUrl("first")];
  expect((await sync({ misses })).problems).toEqual([]);
  expect(debs()).toEqual(expected);
});

test("an entry is downloaded for each Linux architecture of platforms, and other architectures' indexes are not", async () => {
  const platforms = [X64, { os: "linux", cpu: "arm64" }, { os: "win32", cpu: "ia32" }] as const;
  const { repository, sync, debs, paths } = await debTree({ platforms: [...platforms] });
  const registry = repository.publish({ "a 1.0 all": { Depends: "b" }, b: {}, "b 1.0 arm64": {}, "b 1.0 i386": {} });
  expect((await sync({ listed: [{ kind: "deb", name: "a", registry }] })).problems).toEqual([]);
  expect(debs()).toEqual(["a_all", "b", "b_arm64"]);
  expect(paths().join()).not.toContain("i386");
});

test("a 32-bit package on a 64-bit machine downloads the native build of a dependency that any architecture can satisfy", async () => {
  const { repository, sync, debs } = await debTree({ platforms: [X64, { os: "linux", cpu: "ia32" }] });
  const both = (name: string, fields = {}) => ({ [name]: fields, [`${name} 1.0 i386`]: fields });
  const registry = repository.publish({
    "game 1.0 i386": { Depends: "lib, tool, python:any, data" },
    "data 1.0 all": { "Multi-Arch": "foreign", Depends: "fonts" },
    ...both("lib", { "Multi-Arch": "same" }),
    ...both("tool", { "Multi-Arch": "foreign" }),
    ...both("python", { "Multi-Arch": "allowed" }),
    ...both("fonts"),
  });
  await sync({ listed: [{ kind: "deb", name: "game:i386", registry }] });
  expect(debs().filter((name) => !name.endsWith("_i386"))).toEqual(["data_all", "fonts", "python", "tool"]);
  expect(debs()).toEqual(expect.arrayContaining(["game_i386", "lib_i386", "tool_i386"]));
});

test.each([
  [undefined, "a_3"],
  ["2", "a_2"],
  ["<< 2", "a"],
])("an entry with the version %s downloads %s", async (version, file) => {
  const { repository, sync, debs } = await debTree();
  const registry = repository.publish({ a: {}, "a 2": {}, "a 3": {} }, { compression: "" });
  await sync({ listed: [{ kind: "deb", name: "a", version, registry }] });
  expect(debs()).toEqual([file]);
});

test("updates are preferred to the release, and backports and other releases are used only when named", async () => {
  const { repository, sync, debs } = await debTree();
  const registry = repository.publish({ dpkg: {}, a: { Depends: "b" }, b: {} });
  const backports = repository.publish({ "b 3": {} }, { suite: "stable-backports", fields: { NotAutomatic: "yes" } });
  const others = [repository.publish({ "b 2": {} }, { suite: "stable-updates" }), backports];
  const misses = [...others, repository.publish({ "b 4": {} }, { suite: "next" })].map((url) => `${url}InRelease`);
  await sync({ misses, listed: [{ kind: "deb", name: "a", registry }] });
  expect(debs()).toEqual(["a", "b_2"]);
  await sync({ listed: [{ kind: "deb", name: "b", registry: backports }] });
  expect(debs()).toEqual(["a", "b_2", "b_3"]);
});

test("a vendor's package finds its dependencies in the system's suite", async () => {
  const { repository, sync, debs } = await debTree();
  const misses = [`${repository.publish({ dpkg: {}, libc: {} })}InRelease`];
  const registry = repository.publish({ tool: { Depends: "libc" } }, { suite: "vendor", fields: { Origin: "Vendor" } });
  expect((await sync({ misses, packages: [{ kind: "deb", name: "tool", registry }] })).problems).toEqual([]);
  expect(debs()).toEqual(["libc", "tool"]);
});

test("a missed version that the pool has dropped downloads the next version", async () => {
  const { repository, sync, debs } = await debTree();
  const suite = repository.publish({ "a 2": { Depends: "b" }, b: {} });
  await sync({ misses: [`${suite}InRelease`, repository.debUrl("a")] });
  expect(debs()).toEqual(["a_2", "b"]);
});

test("a second sync asks for the Release file alone", async () => {
  const { repository, sync } = await debTree();
  const listed = [{ kind: "deb", name: "first", registry: repository.publish(CHAIN) } as const];
  await sync({ listed });
  repository.requests.length = 0;
  await sync({ listed });
  expect(repository.requests.filter((path) => !path.includes("InRelease"))).toEqual([]);
  expect(repository.requests).toHaveLength(1);
});

test("a file that does not have the index's hash is not kept", async () => {
  const { repository, sync, debs, isComplete } = await debTree();
  const entry = { kind: "deb", name: "a", registry: repository.publish({ a: { Depends: "b" }, b: {} }) } as const;
  repository.files.set("/debian/pool/b_1.0_amd64.deb", "other bytes");
  expect((await sync({ listed: [entry] })).problems).toEqual([expect.stringMatching(/^failed .*b_1.0_amd64.deb/)]);
  expect([debs(), await isComplete(entry)]).toEqual([["a"], false]);
});

test.each([
  [{ name: "nothing" }, "no stored suite has nothing for amd64"],
  [{ name: "a:i386" }, "for i386. Add that architecture to platforms."],
  [{ name: "a", version: "^1" }, "not a valid Debian package name and version"],
  [{ name: "a" }, "a needs gone (>= 2) | lost"],
])("the entry %o fails with its reason", async (entry, reason) => {
  const { repository, sync } = await debTree();
  const registry = repository.publish({ a: { Depends: "gone (>= 2) | lost" } });
  const { problems } = await sync({ listed: [{ kind: "deb", registry, ...entry }] });
  expect(problems).toEqual([expect.stringContaining(reason)]);
});

test("a registry that is not a suite fails, and the message says what to name", async () => {
  const { repository, sync } = await debTree();
  const { problems } = await sync({ listed: [{ kind: "deb", name: "a", registry: `${repository.url}/debian/` }] });
  expect(problems.join()).toContain("Name a folder under dists/");
});

test("a Filename cannot lead to another server", async () => {
  const other = await startStaticRegistry();
  afterTest(other.close);
  const { repository, sync, debs } = await debTree();
  const registry = repository.publish({
    a: { Depends: "b, c", Filename: `${other.url}/a.deb` },
    b: { Filename: `${other.url.slice("http:".length)}/b.deb` },
    c: { Filename: `../../..${other.url.slice("http:".length)}/c.deb` },
  });
  await sync({ listed: [{ kind: "deb", name: "a", registry }] });
  expect(repository.requests.filter((path) => path.endsWith(".deb"))).toHaveLength(3);
  expect([other.heard(), debs()]).toEqual([0, []]);
});

test("an entry's password is used for its suite and its pool", async () => {
  const { repository, sync, debs } = await debTree();
  const registry = repository.publish({ a: {} });
  for (const [path, body] of repository.files) {
    repository.files.set(path, ({ headers }) => (headers.authorization === `Basic ${btoa("u:p")}` ? body : undefined));
  }
  const { problems } = await sync({ listed: [{ spec: { kind: "deb", name: "a", registry }, userinfo: "u:p" }] });
  expect([problems, debs()]).toEqual([[], ["a"]]);
});

test("an entry keeps every record of its suite from prune", async () => {
  const { repository, sync, tree } = await debTree();
  const spec = { kind: "deb", name: "a", registry: repository.publish({ a: {} }, { inline: false }) } as const;
  await sync({ listed: [spec] });
  const { keys } = await checkStored(tree, undefined, [{ spec, askedBy: "list.yaml:1" }]);
  expect([...tree.records.all()].filter(({ key }) => !keys.has(key))).toEqual([]);
});
