import { join } from "node:path";
import { expect, test } from "vitest";
import { resolver } from "../../../ecosystems/npm/resolver.ts";
import { commit, git, makeRepository, startGitOrigin } from "../../support/git-origin.ts";
import { startOrigin } from "../../support/origin.ts";
import { tempDir } from "../../support/temp.ts";
import { pack, release } from "../../support/trips/npm-registry.ts";
import { setUp, startRegistry } from "./set-up.ts";

const needing = (dependencies: object) => ({ dependencies });

test.each([
  [undefined, ["1.2.0"]],
  ["1.0.0", ["1.0.0"]],
  ["=v1.0.0", ["1.0.0"]],
  ["~1.1", ["1.1.5"]],
  ["<1.1 || 0.x", ["1.0.0"]],
  ["next", ["3.0.0-rc.1"]],
  ["^3.0.0-rc.0", ["3.0.0-rc.1"]],
  ["npm:a@~1.0", ["1.0.0"]],
])("the range %s downloads the version that clients pick", async (range, versions) => {
  const { publish, publishAll, spec, problemsOf, downloaded } = await setUp();
  await publishAll("a@0.9.0 a@1.0.0 a@1.1.0 a@1.1.5 a@1.2.0");
  await publish("a@3.0.0-rc.1", {}, { tag: "next" });
  expect(await problemsOf(spec("a", range))).toEqual([]);
  expect(downloaded()).toEqual(versions.map((version) => `a-${version}`));
});

test("where clients disagree, over latest, deprecation or engines, each one's choice is downloaded", async () => {
  const { publish, publishAll, spec, problemsOf, downloaded } = await setUp();
  await publishAll("behind@1.2.0 behind@1.0.0 behind@1.1.0 old@1.0.0 picky@1.0.0");
  await publish("old@1.1.0", { deprecated: "broken" });
  await publish("picky@1.1.0", { engines: { node: ">=999" } });
  await problemsOf(spec("behind", "1"), spec("old", "1"), spec("picky", "1"));
  expect(downloaded().join(" ")).toBe("behind-1.1.0 behind-1.2.0 old-1.0.0 old-1.1.0 picky-1.0.0 picky-1.1.0");
});

test.each(["^1", "latest"])(
  "for %s, a version under a day old is downloaded with the one that Yarn 4 picks",
  async (range) => {
    const { publish, publishAll, spec, problemsOf, downloaded } = await setUp();
    await publishAll("a@1.0.0 a@1.1.0");
    (await publish("a@1.2.0")).time["1.2.0"] = new Date().toISOString();
    await problemsOf(spec("a", range));
    expect(downloaded()).toEqual(["a-1.1.0", "a-1.2.0"]);
  },
);

test("each kind of dependency downloads what some client asks for, and a cycle ends", async () => {
  const { publish, publishAll, spec, problemsOf, downloaded, synced, url } = await setUp();
  await publishAll("peer@1.0.0 maybe@1.0.0 extra@1.0.0 dev@1.0.0 inside@1.0.0 node-gyp@9.0.0");
  await publish("@lab/real@2.0.0", needing({ top: "*" }));
  await publish("top@1.0.0", {
    dependencies: { alias: "npm:@lab/real@^2", inside: "1", local: "file:./local" },
    bundleDependencies: ["inside"],
    optionalDependencies: { extra: "1", gone: "1" },
    peerDependencies: { peer: "1", maybe: "1" },
    peerDependenciesMeta: { maybe: { optional: true } },
    devDependencies: { dev: "1" },
    scripts: { install: "node-gyp rebuild" },
  });
  expect(await problemsOf(spec("top"))).not.toContainEqual(expect.stringMatching(/^failed/));
  expect(downloaded().join(" ")).toBe("extra-1.0.0 inside-1.0.0 node-gyp-9.0.0 peer-1.0.0 real-2.0.0 top-1.0.0");
  expect(synced.stored(`${url}maybe`)).toBeDefined();
});

test.each([
  [[{ os: "linux", cpu: "x64", libc: "glibc" }], "gnu unix"],
  [[{ os: "linux", cpu: "x64", libc: "musl" }], "musl unix"],
  [
    [
      { os: "darwin", cpu: "arm64" },
      { os: "win32", cpu: "x64" },
    ],
    "mac unix windows",
  ],
])("for %j only those binaries are downloaded, with the metadata of all", async (platforms, names) => {
  const { publish, spec, downloaded, synced, url } = await setUp();
  const binaries = {
    gnu: { os: ["linux"], cpu: ["x64"], libc: ["glibc"] },
    musl: { os: "linux", libc: "musl" },
    mac: { os: ["darwin"], cpu: ["arm64"] },
    windows: { os: ["win32"] },
    unix: { os: ["!win32"] },
  };
  for (const [name, fields] of Object.entries(binaries)) await publish(`${name}@1.0.0`, fields);
  await publish("a@1.0.0", {
    optionalDependencies: Object.fromEntries(Object.keys(binaries).map((key) => [key, "1"])),
  });
  await synced.sync({ listed: [spec("a")], options: { platforms } });
  expect(downloaded()).toEqual(`a ${names}`.split(" ").map((name) => `${name}-1.0.0`));
  expect(Object.keys(binaries).filter((name) => !synced.stored(url + name))).toEqual([]);
});

test.each([
  [
    "an entry with all_platforms",
    ({ spec }) => ({ listed: [spec("a", "1", { options: { all_platforms: true } })] }),
    ["foreign-1.0.0"],
  ],
  ["a miss of npm", ({ url }) => ({ misses: [{ url: `${url}a`, accept: "application/json" }] }), []],
])("whether another platform's package is downloaded depends on the client: %s", async (_, inputOf, foreign) => {
  const all = await setUp();
  await all.publish("a@1.0.0", needing({ b: "1" }));
  await all.publish("b@1.0.0", { optionalDependencies: { foreign: "1" } });
  await all.publish("foreign@1.0.0", { os: ["aix"] });
  await all.synced.sync(inputOf(all));
  expect(all.downloaded()).toEqual(["a-1.0.0", "b-1.0.0", ...foreign]);
});

test("missed metadata, under any path, downloads the newest and two earlier release lines from the full document", async () => {
  const { publish, publishAll, downloaded, synced, url, origin } = await setUp("/api/npm/all/");
  await publishAll("b@1.0.0 @lab/a@0.1.0 @lab/a@0.2.0 @lab/a@0.2.1 @lab/a@1.0.0 @lab/a@1.5.0");
  await publish("@lab/a@2.0.0", needing({ b: "1" }));
  const accept = "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*";
  await synced.sync({ misses: [{ url: `${url}@lab%2Fa`, accept }] });
  expect(origin.requests.filter(({ headers }) => headers.accept?.includes("install-v1"))).toEqual([]);
  expect(downloaded()).toEqual(["a-0.2.1", "a-1.5.0", "a-2.0.0", "b-1.0.0"]);
});

test.each(["a/-/a-1.0.0.tgz", "a/1.0.0", "files/download"])(
  "a miss for %s downloads its dependencies",
  async (path) => {
    const { publish, publishAll, synced, url, routes, tarballOf } = await setUp();
    const document = await publish("a@1.0.0", needing({ b: "1" }));
    await publishAll("a@2.0.0 b@1.0.0");
    routes["/a/1.0.0"] = JSON.stringify(document.versions["1.0.0"]);
    routes["/files/download"] = routes["/a/-/a-1.0.0.tgz"];
    expect((await synced.sync({ misses: [url + path] })).problems).toEqual([]);
    expect(synced.stored(tarballOf("b@1.0.0"))).toBeDefined();
    expect(synced.stored(tarballOf("a@2.0.0"))).toBeUndefined();
  },
);

test("a miss that only looks like npm's downloads nothing more", async () => {
  const { synced, url, routes } = await setUp();
  routes["/a"] = '{"name": "a", "versions": {"1.0.0": "x"}}';
  routes["/b"] = '{"name": "b", "versions": ';
  expect((await synced.sync({ misses: [`${url}a`, `${url}b`] })).problems).toEqual([]);
  expect(synced.paths()).toEqual(["/a", "/b"]);
});

test("a package that is missing from a scope's own registry is downloaded from the configured one", async () => {
  const { publishAll, problemsOf, downloaded } = await setUp();
  const scoped = await startRegistry();
  await scoped.publish("@corp/a@1.0.0", needing({ b: "1" }));
  await publishAll("b@1.0.0");
  expect(await problemsOf(scoped.spec("@corp/a"))).toEqual([]);
  expect(downloaded()).toEqual(["b-1.0.0"]);
});

test("a shrinkwrap in a package downloads its pins for npm, beside the newest for the other clients", async () => {
  const { publish, publishAll, spec, problemsOf, downloaded } = await setUp();
  await publishAll("b@1.0.0 b@1.1.0");
  const packages = { "node_modules/b": { version: "1.0.0" }, "node_modules/dev": { version: "1.0.0", dev: true } };
  const files = { "npm-shrinkwrap.json": JSON.stringify({ packages }) };
  await publish("a@1.0.0", { ...needing({ b: "1" }), _hasShrinkwrap: true }, { files });
  expect(await problemsOf(spec("a"))).toEqual([]);
  expect(downloaded()).toEqual(["a-1.0.0", "b-1.0.0", "b-1.1.0"]);
});

test("a dependency on a tarball's URL is read for its own dependencies", async () => {
  const { publish, publishAll, spec, problemsOf, downloaded, routes, url } = await setUp();
  await publishAll("c@1.0.0");
  routes["/b.tgz"] = await pack(release("b@1.0.0", needing({ c: "1" })));
  await publish("a@1.0.0", needing({ b: `${url}b.tgz` }));
  expect(await problemsOf(spec("a"))).toEqual([]);
  expect(downloaded()).toEqual(["a-1.0.0", "b", "c-1.0.0"]);
});

test("a git dependency downloads what its commit needs, and development packages only if it is built", async () => {
  const { publishAll, spec, problemsOf, downloaded } = await setUp();
  await publishAll("old@1.0.0 new@1.0.0 tool@1.0.0");
  const served = tempDir();
  const repository = makeRepository(join(served, "lib"));
  const devDependencies = { tool: "1" };
  commit(repository, { "package.json": JSON.stringify({ ...needing({ old: "1" }), devDependencies }) });
  git(repository, "tag", "v1.2.0");
  const built = { ...needing({ new: "1" }), devDependencies, scripts: { prepare: "tool" } };
  commit(repository, { "package.json": JSON.stringify(built) });
  const source = `git+${(await startGitOrigin(served)).url}/lib`;

  expect(await problemsOf(spec("lib", `${source}#semver:^1`))).toEqual([]);
  expect(downloaded()).toEqual(["old-1.0.0"]);
  expect(await problemsOf(spec("lib", source), spec("lib", `${source}#gone`))).toEqual([
    expect.stringContaining('has no commit for "gone"'),
  ]);
  expect(downloaded()).toEqual(["new-1.0.0", "tool-1.0.0"]);
});

test.each([
  ["SHA-512", { integrity: `sha512-${Buffer.alloc(64).toString("base64")}` }],
  ["SHA-1", { integrity: undefined, shasum: "0".repeat(40) }],
])("a tarball that does not match its %s is not kept", async (_, dist) => {
  const { publish, spec, problemsOf, synced, tarballOf } = await setUp();
  await publish("a@1.0.0", {}, { dist });
  expect(await problemsOf(spec("a"))).toEqual([expect.stringContaining(`failed ${tarballOf("a@1.0.0")}`)]);
  expect(synced.paths()).toEqual(["/a"]);
});

test("a stored tarball costs no request, and a locked version not even its metadata", async () => {
  const { publishAll, spec, problemsOf, origin } = await setUp();
  await publishAll("a@1.0.0");
  await problemsOf(spec("a"));
  origin.requests.length = 0;
  await problemsOf(spec("a", "1.0.0", { locked: true }));
  expect(origin.requests).toEqual([]);
  await problemsOf(spec("a"));
  expect(origin.requests).toMatchObject([{ path: "/a", status: 304 }]);
});

test.each([
  ["a", "^9", "no version of a in"],
  ["a", "beta", 'matches "beta"'],
  ["a", "what ever!", "is not a valid version, range, tag"],
  ["../a", "1", "is not a valid npm package name"],
  ["page", "1", "is not an npm package's metadata"],
  ["broken", "1", '"b@jsr:b" is not a valid npm package spec'],
])("the entry %s@%s fails with its reason", async (name, range, reason) => {
  const { publish, spec, problemsOf, routes } = await setUp();
  await publish("a@1.0.0");
  await publish("broken@1.0.0", needing({ b: "jsr:b" }));
  routes["/page"] = "<html>Sign in</html>";
  expect(await problemsOf(spec(name, range))).toEqual([expect.stringContaining(reason)]);
});

test("metadata reaches no file, no other scheme and no private host that is not allowed", async () => {
  const { publish, spec, synced, origin } = await setUp();
  const other = await startOrigin({ "/x.tgz": "secret" });
  const folder = tempDir({ "x.tgz": "secret" });
  await publish("file@1.0.0", {}, { dist: { tarball: `file://${folder}/x.tgz` } });
  await publish("host@1.0.0", {}, { dist: { tarball: `${other.url}/x.tgz` } });
  await publish("ssh@1.0.0", needing({ x: `git+ssh://git@${other.host}/x.git` }));
  await publish("git@1.0.0", needing({ x: `git+${other.url}/x.git` }));
  const listed = ["file", "host", "ssh", "git"].map((name) => spec(name));
  const settings = { allowHosts: [{ host: "127.0.0.1", port: origin.port }] };
  const { problems } = await synced.sync({ listed, settings });
  expect(problems.filter((line) => line.includes("only http and https"))).toHaveLength(2);
  expect(problems.filter((line) => line.includes("allow_hosts"))).toHaveLength(2);
  expect(other.connections).toBe(0);
});

test("a refresh withholds each new version until it is complete, and its tag falls back", async () => {
  const { publish, publishAll, spec, problemsOf, synced, url } = await setUp();
  const visible = () => {
    const index = synced.stored(`${url}a`);
    const document = JSON.parse(resolver.index.without(index, new Set(index.withheld)));
    return [Object.keys(document.versions), Object.keys(document.time), document["dist-tags"]];
  };
  await publishAll("a@1.0.0");
  await problemsOf(spec("a"));
  await publish("a@1.1.0", needing({ b: "1" }));
  await publish("a@2.0.0-rc.1", {}, { tag: "next" });
  await problemsOf(spec("a"));
  expect(visible()).toEqual([["1.0.0"], ["1.0.0"], { latest: "1.0.0" }]);

  await publishAll("b@1.0.0");
  expect(await problemsOf(spec("a"))).toEqual([]);
  expect(visible()).toEqual([["1.0.0", "1.1.0"], ["1.0.0", "1.1.0"], { latest: "1.1.0" }]);
});

test("a withheld version that a lock file releases downloads what projects without that file will choose", async () => {
  const { publish, publishAll, spec, problemsOf, synced, url, downloaded } = await setUp();
  await publishAll("a@1.0.0 b@1.0.0 b@1.1.0");
  await problemsOf(spec("a"));
  await publish("a@1.1.0", needing({ b: "1" }));
  await problemsOf(spec("a", "1.1.0", { locked: true }), spec("b", "1.0.0", { locked: true }));
  expect(synced.stored(`${url}a`).withheld ?? []).toEqual([]);
  expect(downloaded()).toEqual(["a-1.0.0", "a-1.1.0", "b-1.0.0", "b-1.1.0"]);
});
