import { expect, test } from "vitest";
import { resolver } from "../../../ecosystems/crate/resolver.ts";
import { afterTest } from "../../support/cleanup.ts";
import { needs } from "../../support/programs.ts";
import { syncedTree } from "../../support/synced-tree.ts";
import { tempDir } from "../../support/temp.ts";
import { cargoProject, publishChain, runOnline } from "../../support/trips/crate.ts";
import { startCrateRegistry } from "../../support/trips/crate-registry.ts";

async function setUp() {
  const crates = await startCrateRegistry();
  afterTest(crates.close);
  const synced = syncedTree();
  const spec = (name: string, version?: string, more = {}) => ({
    kind: "crate",
    name,
    version,
    registry: crates.index,
    ...more,
  });
  const problemsOf = async (...listed) => (await synced.sync({ listed })).problems;
  return { crates, synced, spec, problemsOf };
}

const optional = (name: string, more = {}) => ({ name, req: "^1", optional: true, ...more });

test("an entry downloads exactly what real cargo asks for, through every kind of dependency and feature", async () => {
  needs("cargo");
  const { crates, spec, problemsOf } = await setUp();
  await publishChain(crates);
  for (const name of ["implicit", "off", "extra", "usual"]) await crates.publish(name, "1.0.0");
  await crates.publish("weak", "1.0.0", { features: { std: [] } });
  await crates.publish("strong", "1.0.0", {
    deps: [optional("extra"), optional("off")],
    features: { default: ["off"], more: ["extra"] },
  });
  await crates.publish("strong", "1.1.0", { features: { default: [] } });
  await crates.publish("top", "1.0.0", {
    deps: [
      ...["weak", "implicit", "usual", "off"].map((name) => optional(name)),
      optional("alias", { package: "strong", default_features: false }),
      { name: "first", req: "^1" },
    ],
    features: { default: ["usual"], a: ["b", "implicit"], b: ["alias/more"] },
    v: 2,
    features2: { alias: ["dep:alias", "weak?/std"] },
  });
  await crates.publish("top", "1.1.0", { v: 99, features: { a: [] } });

  await runOnline(cargoProject(crates, tempDir(), 'top = { version = "1", features = ["a"] }'), "fetch");
  const byCargo = new Set(crates.requests.splice(0));
  expect(await problemsOf(spec("top[a,default]", "1"))).toEqual([]);
  expect(crates.requests.toSorted()).toEqual([...byCargo].sort());
});

test("a missed index file downloads the newest with all its features, and the last of two earlier release lines", async () => {
  const { crates, synced } = await setUp();
  await crates.publish("extra", "1.0.0");
  for (const version of ["0.8.1", "0.9.0", "0.9.3", "1.0.0", "1.4.0", "3.0.0-rc.1"])
    await crates.publish("Lib", version);
  await crates.publish("Lib", "2.0.0", { deps: [optional("extra"), optional("gone")] });
  await synced.sync({ misses: [{ url: `${crates.index}3/l/lib`, accept: "text/plain" }] });
  expect(crates.downloaded()).toEqual(["Lib@0.9.3", "Lib@1.4.0", "Lib@2.0.0", "extra@1.0.0"]);
  expect(synced.stored(`${crates.index}config.json`)?.body.accepts).toEqual(["text/plain"]);
});

test("a missed .crate is traced to its registry, and downloads its dependencies even if it is yanked", async () => {
  const { crates, synced } = await setUp();
  await crates.publish("below", "1.0.0");
  await crates.publish("sha-1", "1.0.0-rc-2.0.0", { deps: [{ name: "below", req: "^1" }], yanked: true });
  await crates.publish("sha-1", "1.0.0");
  await synced.sync({ misses: [`${crates.index}config.json`] });
  const { problems } = await synced.sync({ misses: [`${crates.url}/crates/sha-1/1.0.0-rc-2.0.0/download`] });
  expect(problems).toEqual([]);
  expect(crates.downloaded()).toEqual(["below@1.0.0", "sha-1@1.0.0-rc-2.0.0"]);
});

test("files that only look like a registry's download nothing", async () => {
  const { crates, synced } = await setUp();
  await crates.publish("sdist", "1.0.0");
  crates.files
    .set("/1/a", '{"name":"a"}\n{"')
    .set("/2/ab", Buffer.of(0x1f, 0x8b, 1))
    .set("/config.json", '{"dl":7}');
  const paths = ["/1/a", "/2/ab", "/config.json", "/crates/sdist/1.0.0/download"];
  expect((await synced.sync({ misses: paths.map((path) => crates.url + path) })).problems).toEqual([]);
  expect(crates.requests.toSorted()).toEqual(paths);
});

test("every marker of the download template is filled in", async () => {
  const { crates, spec, problemsOf } = await setUp();
  const checksum = await crates.publish("MyCrate", "1.0.0");
  const dl = `${crates.url}/{prefix}/{lowerprefix}/{crate}-{version}.crate?{sha256-checksum}`;
  crates.files.set("/index/config.json", JSON.stringify({ dl }));
  crates.files.set(`/My/Cr/my/cr/MyCrate-1.0.0.crate?${checksum}`, crates.files.get("/crates/MyCrate/1.0.0/download")!);
  expect(await problemsOf(spec("mycrate"))).toEqual([]);
  expect(crates.requests.at(-1)).toBe(`/My/Cr/my/cr/MyCrate-1.0.0.crate?${checksum}`);
});

test("dependencies come from the registries that they name", async () => {
  const [{ crates, synced, spec }, other, cratesIo] = [await setUp(), await setUp(), await setUp()];
  await other.crates.publish("b", "1.0.0");
  await cratesIo.crates.publish("c", "1.0.0");
  const deps = [
    { name: "b", req: "^1", registry: `sparse+${other.crates.index}` },
    { name: "c", req: "^1", registry: "https://github.com/rust-lang/crates.io-index" },
  ];
  await crates.publish("a", "1.0.0", { deps });
  await synced.sync({ listed: [spec("a")], options: { registries: { crate: cratesIo.crates.index } } });
  expect([other.crates.downloaded(), cratesIo.crates.downloaded()]).toEqual([["b@1.0.0"], ["c@1.0.0"]]);
});

test("the version that each Rust from 1.84 on would prefer is downloaded too", async () => {
  const { crates, spec, problemsOf } = await setUp();
  for (const [minor, rust] of ["1.60", "1.80", "1.85", "1.85.0", "1.90"].entries()) {
    await crates.publish("a", `1.${minor}.0`, { rust_version: rust });
  }
  expect(await problemsOf(spec("a", "1"))).toEqual([]);
  expect(crates.downloaded()).toEqual(["a@1.1.0", "a@1.3.0", "a@1.4.0"]);
});

test.each([
  ["../a", "1", {}, /is not a valid crate name/],
  ["a", "one", {}, /is not a valid version requirement/],
  ["a", "9", {}, /no version matches 9/],
  ["a", "2", {}, /is yanked/],
  ["a[nope]", "1", {}, /has the features "nope"/],
  ["a", "3", {}, /is not a sparse index/],
  ["a", "4", {}, /"\.\.\/\.\.\/x.*" is not a valid crate name/],
  ["a", "1.0.1", { locked: true }, /has no version "1.0.1"/],
  ["a", "1.0.0", { locked: true, detail: "0".repeat(64) }, /does not match the lock file/],
])("%s %s fails with its reason", async (name, version, more, reason) => {
  const { crates, spec, problemsOf } = await setUp();
  await crates.publish("a", "1.0.0");
  await crates.publish("a", "2.0.0", { yanked: true });
  await crates.publish("a", "3.0.0", { deps: [{ name: "b", req: "1", registry: `${crates.url}/index.git` }] });
  await crates.publish("a", "4.0.0", { deps: [{ name: "../../x", req: "1" }] });
  expect(await problemsOf(spec(name, version, more))).toEqual([expect.stringMatching(reason)]);
});

test("a .crate that is not what the index says is not kept", async () => {
  const { crates, synced, spec, problemsOf } = await setUp();
  await crates.publish("a", "1.0.0");
  crates.files.set("/crates/a/1.0.0/download", "other bytes");
  expect(await problemsOf(spec("a"))).toContainEqual(expect.stringMatching(/^failed .*download/));
  expect(synced.paths()).toEqual(["/index/1/a", "/index/config.json"]);
});

test("a locked crate gives one result for each of its files", async () => {
  const { crates, synced, spec } = await setUp();
  await crates.publish("a", "1.0.0");
  const { results } = await synced.sync({ listed: [spec("a", "1.0.0", { locked: true })] });
  expect(results.map(({ status }) => status)).toEqual(["new", "new", "new"]);
});

test("a lock file with a newer version refreshes the stored index", async () => {
  const { crates, spec, problemsOf } = await setUp();
  for (const version of ["1.0.0", "1.1.0"]) {
    await crates.publish("a", version, { deps: [{ name: "unasked", req: "1" }] });
    expect(await problemsOf(spec("a", version, { locked: true }))).toEqual([]);
  }
  expect(crates.downloaded()).toEqual(["a@1.0.0", "a@1.1.0"]);
});

test("a withheld version is marked as yanked, and other lines stay as they are", async () => {
  const { crates, synced, spec, problemsOf } = await setUp();
  crates.files.set("/index/1/a", "not JSON\n");
  for (const version of ["1.0.0", "1.1.0"]) await crates.publish("a", version);
  await problemsOf(spec("a"));
  const index = synced.stored(`${crates.index}1/a`)!;
  expect([...resolver.index!.items(index)!.keys()]).toEqual(["1.1.0", "1.0.0"]);
  const lines = index.text().split("\n");
  const expected = lines.with(2, lines[2]!.replace('"yanked":false', '"yanked":true'));
  expect(resolver.index!.without(index, new Set(["1.1.0"])).split("\n")).toEqual(expected);
});
