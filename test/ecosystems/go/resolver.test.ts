import { expect, test } from "vitest";
import { resolver } from "../../../ecosystems/go/resolver.ts";
import { PSEUDO_VERSION, publishChain } from "../../support/trips/go.ts";
import { goSource, zipOf } from "../../support/trips/go-proxy.ts";
import { setUp } from "./set-up.ts";

const LIB = "example.test/lib";
const BELOW = "example.test/below";

test("an entry for a package inside a module downloads all that real go asks for, and no other zip", async () => {
  const { proxy, spec, problemsOf, missingFor } = await setUp({ folder: "/api/go.v1/" });
  publishChain(proxy);
  const name = "example.test/first/api";
  expect(await problemsOf(spec(name))).toEqual([]);
  expect(proxy.downloaded()).toEqual([
    "example.test/!team/!second@v0.2.0",
    "example.test/first@v1.1.0",
    `example.test/fourth@${PSEUDO_VERSION}`,
    "example.test/last@v1.0.0",
    "example.test/legacy@v2.0.0+incompatible",
    "example.test/third/v3@v3.1.0-!r!c1",
  ]);
  expect(await missingFor(name, `go get ${name}`, "go mod tidy", "go mod download")).toEqual([]);
});

test("a pruned graph downloads the zips of selected versions and of what tidy reads for tests, and each go.mod that go reads", async () => {
  const { proxy, spec, problemsOf, missingFor } = await setUp();
  proxy.publish("example.test/far", "v1.0.0");
  proxy.publish("example.test/check", "v1.0.0", { requires: ["example.test/far v1.0.0"], imports: [] });
  for (const version of ["v1.0.0", "v1.1.0", "v1.2.0"]) proxy.publish(BELOW, version);
  proxy.publish("example.test/mid", "v1.0.0", {
    requires: [`${BELOW} v1.0.0`, "example.test/check v1.0.0"],
    imports: [BELOW],
    files: { "lib_test.go": goSource("lib", ["example.test/check"]) },
  });
  const files = { "cmd/main.go": `${goSource("main", [LIB])}func main() {}\n` };
  proxy.publish(LIB, "v1.0.0", { requires: ["example.test/mid v1.0.0", `${BELOW} v1.1.0`], files });
  expect(await problemsOf(spec(LIB))).toEqual([]);
  expect(proxy.downloaded().join(" ")).not.toMatch(/far|below@v1\.[02]/);
  expect(await missingFor(LIB, `go install -n ${LIB}/cmd@latest`, `go get ${LIB}`, "go mod tidy")).toEqual([]);
});

test("a module with no go.mod downloads the latest of what its code imports", async () => {
  const { proxy, spec, problemsOf, missingFor } = await setUp();
  proxy.publish(BELOW, PSEUDO_VERSION, { files: { "in/in.go": goSource("in", []) } });
  const files = { "testdata/a.go": goSource("a", ["example.test/unused"]) };
  proxy.publish(LIB, "v1.0.0", { go: false, imports: [`${BELOW}/in`], files });
  expect(await problemsOf(spec(LIB))).toEqual([]);
  expect(await missingFor(LIB, `go get ${LIB}`)).toEqual([]);
});

test("each kind of query gives the version that real go chooses, skipping retracted and incompatible ones", async () => {
  const { proxy, spec, problemsOf, missingFor } = await setUp();
  const cases = [
    ["latest", "v1.2.1"],
    ["v1.1", "v1.1.5"],
    ["v0", "v0.9.0"],
    ["<v1.2.0", "v1.1.5"],
    [">=v1.1.1", "v1.1.5"],
    ["v1.3.0", "v1.3.0"],
    ["main", "v1.1.0"],
  ].map(([query, version], index) => ({ path: LIB + index, query, version }));
  for (const { path } of cases) {
    for (const version of ["v1.2.1", "v0.9.0", "v1.1.0", "v1.1.5", "v1.4.0-rc.1"]) proxy.publish(path, version);
    proxy.publish(path, "v1.3.0", { directives: "retract [v1.3.0, v1.3.9] // by mistake" });
    proxy.publish(path, "v2.0.0+incompatible", { go: false });
    proxy.files.set(`/${path}/@v/main.info`, '{"Version":"v1.1.0"}');
  }
  expect(await problemsOf(...cases.map(({ path, query }) => spec(path, query)))).toEqual([]);
  expect(proxy.downloaded()).toEqual(cases.map(({ path, version }) => `${path}@${version}`));
  expect(await missingFor(LIB, `go get ${cases.map(({ path, query }) => `${path}@${query}`).join(" ")}`)).toEqual([]);
});

test.each([
  ["@v/list", ["v0.8.1", "v0.9.3", "v1.1.0"]],
  ["@latest", ["v1.1.0"]],
  ["@v/v1.0.0.info", ["v1.0.0"]],
  ["@v/v1.0.0.mod", ["v1.0.0"]],
  ["@v/v1.0.0.zip", ["v1.0.0"]],
])("a miss for %s, at a proxy that is not configured, downloads %j with their dependencies", async (file, versions) => {
  const { proxy, synced } = await setUp({ folder: "/repo/corp.go/" });
  proxy.publish(BELOW, "v1.0.0");
  for (const version of ["v0.7.0", "v0.8.1", "v0.9.0", "v0.9.3", "v1.0.0", "v1.1.0"]) {
    proxy.publish("example.test/Lib", version, { requires: [`${BELOW} v1.0.0`] });
  }
  const { problems } = await synced.sync({ misses: [`${proxy.base}example.test/%21lib/${file}`] });
  expect(problems).toEqual([]);
  expect(proxy.downloaded()).toEqual([...versions.map((version) => `example.test/!lib@${version}`), `${BELOW}@v1.0.0`]);
});

test("a page at a URL that only looks like Go's downloads nothing more", async () => {
  const { proxy, synced } = await setUp();
  const paths = ["@v/list", "@latest", "@v/v1.0.0.zip", "lookup/a.test@v1.0.0", "tile/8/0/000"].map(
    (end) => `/a.test/${end}`,
  );
  for (const path of paths) proxy.files.set(path, "<html>Please log in</html>");
  proxy.requests.length = 0;
  expect((await synced.sync({ misses: paths.map((path) => proxy.url + path) })).problems).toEqual([]);
  expect(proxy.requests.toSorted()).toEqual(paths.toSorted());
});

test("a refreshed list withholds each new version until it is complete", async () => {
  const { proxy, synced, spec, problemsOf } = await setUp();
  const visible = () => {
    const list = synced.stored(`${proxy.base}${LIB}/@v/list`);
    return resolver.index.without(list, new Set(list.withheld)).trim().split("\n");
  };
  proxy.publish(LIB, "v1.0.0");
  await problemsOf(spec(LIB));
  proxy.publish(LIB, "v1.1.0");
  proxy.publish(LIB, "v1.2.0", { requires: [`${BELOW} v1.0.0`] });
  expect((await problemsOf(spec(LIB))).join("\n")).toContain(`${BELOW}/@v/v1.0.0.mod is not at the origin`);
  expect(visible()).toEqual(["v1.0.0"]);

  proxy.publish(BELOW, "v1.0.0");
  expect(await problemsOf(spec(LIB))).toEqual([]);
  expect(visible()).toEqual(["v1.0.0", "v1.2.0"]);
});

test("a go.sum downloads just its lines, and once they are stored it costs no request", async () => {
  const { proxy, synced, syncGoSum } = await setUp();
  const older = proxy.publish(LIB, "v1.0.0").replace(/.*\n/, "");
  const goSum = older + proxy.publish(LIB, "v1.1.0", { files: { "é.txt": "", "Z.txt": "z" } });
  expect(await syncGoSum(goSum)).toEqual([]);
  const files = ["v1.0.0.mod", "v1.1.0.info", "v1.1.0.mod", "v1.1.0.zip"].map((file) => `/${LIB}/@v/${file}`);
  expect(synced.paths()).toEqual([...files, "/sumdb/sum.test/supported"]);
  const heard = proxy.heard();
  expect(await syncGoSum(goSum)).toEqual([]);
  expect(proxy.heard()).toBe(heard);
});

test.each([
  ["zip", zipOf({ [`${LIB}@v1.0.0/lib.go`]: "package other" }), /integrity mismatch: the origin sent h1:/],
  ["zip", "<html>Please log in</html>", /is not the zip of a Go module/],
  ["mod", `module ${LIB}\n// changed\n`, /integrity mismatch: the origin sent h1:/],
])("a .%s that is not the one in go.sum fails, and is not kept", async (suffix, body, message) => {
  const { proxy, synced, syncGoSum } = await setUp();
  const goSum = proxy.publish(LIB, "v1.0.0");
  proxy.files.set(`/${LIB}/@v/v1.0.0.${suffix}`, body);
  expect(await syncGoSum(goSum)).toEqual([expect.stringMatching(message)]);
  expect(synced.stored(`${proxy.base}${LIB}/@v/v1.0.0.${suffix}`)).toBeUndefined();
});

test.each([
  ["fmt", undefined, /"fmt" is not a valid module path/],
  ["../lib", undefined, /is not a valid module path/],
  ["example.test/gone", undefined, /has no module for example.test\/gone at latest/],
  [LIB, "v2", /has no module for example.test\/lib at v2/],
  [LIB, "^1.0.0", /is not a valid Go module version.*as for go get/s],
])("the entry %s at %s fails with its reason", async (name, version, message) => {
  const { proxy, spec, problemsOf } = await setUp();
  proxy.publish(LIB, "v1.0.0");
  expect(await problemsOf(spec(name, version))).toEqual([expect.stringMatching(message)]);
});

test("nothing in a go.mod or an .info can escape from the proxy's folder", async () => {
  const { proxy, spec, problemsOf } = await setUp({ folder: "/go/" });
  const paths = ["a.test/../../out", "a.test/%2e%2e/%2e%2e/out", `${proxy.url}/out`, "a.test/x?out"];
  const requires = [...paths.map((path) => `"${path}" v1.0.0`), "a.test/x v1.0.0/../../../../../out"];
  proxy.publish(LIB, "v1.0.0", { requires, imports: [] });
  proxy.files.set(`/go/${LIB}/@v/main.info`, '{"Version":"../../../../out"}');
  expect(await problemsOf(spec(LIB), spec(LIB, "main"))).toEqual([expect.stringContaining("has no module")]);
  expect(proxy.requests.filter((path) => !path.startsWith("/go/") || path.includes("out"))).toEqual([]);
});
