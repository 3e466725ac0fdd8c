// The rules that apply to every ecosystem, shown with npm's.
import { hash } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { expect, test } from "vitest";
import { type Routes, startOrigin } from "../support/origin.ts";
import { syncedTree } from "../support/synced-tree.ts";

async function startRegistry() {
  const routes: Routes = {};
  const origin = await startOrigin(routes);
  const versions = {};
  function publish(name: string, version: string, dependencies = {}, tarball?: string) {
    const path = `/${name}/-/${name}-${version}.tgz`;
    const body = Buffer.concat([Buffer.from([0x1f, 0x8b, 8, 0]), Buffer.from(`${name}@${version}`.padEnd(996))]);
    const dist = { tarball: tarball ?? origin.url + path, integrity: `sha512-${hash("sha512", body, "base64")}` };
    versions[name] = { ...versions[name], [version]: { name, version, dependencies, dist } };
    const packument = { name, "dist-tags": { latest: version }, versions: versions[name] };
    routes[`/${name}`] = { body: JSON.stringify(packument), headers: { "content-type": "application/json" } };
    routes[path] = body;
  }
  const spec = (name: string) => ({ kind: "npm" as const, name, registry: `${origin.url}/` });
  const miss = (name: string) => ({ url: `${origin.url}/${name}`, accept: "application/json" });
  const tarballs = (synced) => synced.paths().flatMap((path) => /([^/]+)\.tgz$/.exec(path)?.[1] ?? []);
  return { origin, routes, publish, spec, miss, tarballs };
}

test("a cycle of dependencies ends, and each URL names the entry that led to it", async () => {
  const { origin, publish, spec, tarballs } = await startRegistry();
  publish("a", "1.0.0", { b: "^1" });
  publish("b", "1.0.0", { a: "^1" });
  publish("c", "1.0.0");
  const synced = syncedTree();
  const { results, problems } = await synced.sync({ listed: [spec("c"), spec("a")] });
  expect(problems).toEqual([]);
  expect(tarballs(synced)).toEqual(["a-1.0.0", "b-1.0.0", "c-1.0.0"]);
  expect(results.find(({ url }) => url.endsWith("b-1.0.0.tgz")).askedBy).toBe("list.yaml:2");
  expect(origin.requests.length).toBe(6);
  expect(await synced.isComplete(spec("a"))).toBe(true);
});

test("a dependency that is missing from the registry fails an entry, and is skipped for a miss", async () => {
  const { publish, spec, miss } = await startRegistry();
  publish("a", "1.0.0", { gone: "^1" });
  const synced = syncedTree();
  expect((await synced.sync({ listed: [spec("a")] })).problems).toEqual([expect.stringMatching(/^failed npm:gone@/)]);
  expect(await synced.isComplete(spec("a"))).toBe(false);
  expect((await synced.sync({ misses: [miss("a")] })).problems).toEqual([expect.stringMatching(/^skipped npm:gone@/)]);
});

test("a version that a refresh adds is withheld until all its dependencies are downloaded", async () => {
  const { origin, routes, publish, miss } = await startRegistry();
  publish("a", "1.0.0");
  const synced = syncedTree();
  await synced.sync({ misses: [miss("a")] });
  publish("a", "1.1.0");
  publish("a", "1.2.0", { b: "^1" });
  publish("b", "1.0.0");
  const tarball = routes["/b/-/b-1.0.0.tgz"];
  routes["/b/-/b-1.0.0.tgz"] = { status: 500 };
  await synced.sync();
  expect(synced.stored(`${origin.url}/a`).withheld).toEqual(["1.1.0", "1.2.0"]);
  routes["/b/-/b-1.0.0.tgz"] = tarball;
  expect((await synced.sync()).problems).toEqual([]);
  expect(synced.stored(`${origin.url}/a`).withheld).toEqual(["1.1.0"]);
});

test("a dependency is not treated as a miss by the next sync", async () => {
  const { publish, miss, tarballs } = await startRegistry();
  publish("a", "1.0.0", { b: "^1" });
  publish("b", "1.0.0");
  publish("b", "2.0.0");
  const synced = syncedTree();
  await synced.sync({ misses: [miss("a")] });
  await synced.sync();
  expect(tarballs(synced)).toEqual(["a-1.0.0", "b-1.0.0"]);
});

test.each([
  [{ maxFiles: 4 }, "expand.max_files (4 files) is reached"],
  [{ maxBytes: 2000 }, "expand.max_bytes (2.0 KiB) is reached"],
])("the limit %j is reported, and the next sync continues", async (options, said) => {
  const { publish, spec, tarballs } = await startRegistry();
  for (let level = 0; level < 4; level++) publish(`p${level}`, "1.0.0", level < 3 ? { [`p${level + 1}`]: "*" } : {});
  const synced = syncedTree(options);
  expect((await synced.sync({ listed: [spec("p0")] })).problems).toEqual([expect.stringContaining(said)]);
  expect(tarballs(synced)).toEqual(["p0-1.0.0", "p1-1.0.0"]);
  expect((await synced.sync({ listed: [spec("p0")] })).problems).toEqual([]);
  expect(tarballs(synced).length).toBe(4);
});

test("with expand: false, a miss downloads only its own URL", async () => {
  const { publish, miss } = await startRegistry();
  publish("a", "1.0.0");
  const synced = syncedTree({ resolvesMisses: false });
  await synced.sync({ misses: [miss("a")] });
  expect(synced.paths()).toEqual(["/a"]);
});

test("metadata cannot lead to a private address that the operator did not name, or to a file", async () => {
  const { publish, spec } = await startRegistry();
  const other = await startOrigin({ "/x.tgz": "secret" });
  publish("a", "1.0.0", {}, `${other.url}/x.tgz`);
  publish("b", "1.0.0", {}, "file:///etc/hostname");
  const synced = syncedTree();
  const { problems } = await synced.sync({ listed: [spec("a"), spec("b")], settings: { allowHosts: [] } });
  expect(other.connections).toBe(0);
  expect(problems).toContainEqual(expect.stringMatching(/^skipped .*x\.tgz: a private address/));
  expect(problems).toContainEqual(expect.stringMatching(/^failed npm:b/));
  expect(synced.paths()).toEqual(["/a", "/b"]);
});

test("a registry's password goes to that registry, and not to the host of a tarball", async () => {
  const { origin, publish, spec } = await startRegistry();
  const other = await startOrigin({});
  publish("a", "1.0.0", { b: "*" });
  publish("b", "1.0.0", {}, `${other.url}/b.tgz`);
  await syncedTree().sync({ listed: [{ spec: spec("a"), userinfo: "me:secret" }] });
  expect(new Set(origin.requests.map(({ headers }) => headers.authorization))).toEqual(new Set(["Basic bWU6c2VjcmV0"]));
  expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
});

test("a slow download does not hold up the packages that do not need it", async () => {
  const { routes, publish, spec, tarballs } = await startRegistry();
  publish("slow", "1.0.0");
  for (let level = 0; level < 4; level++) publish(`p${level}`, "1.0.0", level < 3 ? { [`p${level + 1}`]: "*" } : {});
  // The origin sends the first file only when the end of the other chain has been asked for.
  const [first, last] = ["/slow/-/slow-1.0.0.tgz", "/p3/-/p3-1.0.0.tgz"];
  const bodies = { ...routes };
  const chainEnd = new EventEmitter();
  const reached = once(chainEnd, "asked");
  routes[first] = () => reached.then(() => bodies[first]);
  routes[last] = () => {
    chainEnd.emit("asked");
    return bodies[last];
  };
  const synced = syncedTree();
  expect((await synced.sync({ listed: [spec("slow"), spec("p0")] })).problems).toEqual([]);
  expect(tarballs(synced)).toHaveLength(5);
});
