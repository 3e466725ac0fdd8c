// What happens to packages when a sync is interrupted, or when its inputs change while it runs.
import { hash } from "node:crypto";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { keyOf } from "../../vault/layout.ts";
import { Tree } from "../../vault/tree.ts";
import { type Routes, startOrigin } from "../support/origin.ts";
import { askedPaths, makeGate, makeSite, missLog } from "../support/site.ts";

/** An npm registry with the one package `a`. */
async function startRegistry() {
  const routes: Routes = {};
  const origin = await startOrigin(routes);
  const versions = {};
  function publish(version: string, beforeTarball?: () => Promise<void>) {
    const path = `/a/-/a-${version}.tgz`;
    const dist = { tarball: origin.url + path, integrity: `sha512-${hash("sha512", version, "base64")}` };
    versions[version] = { name: "a", version, dist };
    const packument = { name: "a", "dist-tags": { latest: version }, versions };
    routes["/a"] = { body: JSON.stringify(packument), headers: { "content-type": "application/json" } };
    routes[path] = async () => {
      await beforeTarball?.();
      return version;
    };
  }
  const entry = (name: string) => ({ kind: "npm", name, registry: `${origin.url}/` });
  const requested = (path: string) => vi.waitUntil(() => askedPaths(origin).includes(path), { timeout: 30_000 });
  return { origin, routes, publish, entry, requested };
}

test("a version stays withheld if the sync is interrupted during its download, and the next sync releases it", async () => {
  const { origin, publish, entry, requested } = await startRegistry();
  const site = makeSite({ prefetch: [entry("a")] });
  const withheld = () => {
    const tree = new Tree(join(site.dir, "tree"));
    const record = tree.record(keyOf("url", new URL(`${origin.url}/a`)));
    tree.close();
    return record.withheld;
  };
  publish("1.0.0");
  await site.sync();

  const gate = makeGate();
  publish("1.1.0", () => gate.opened);
  const running = site.start("--once");
  await requested("/a/-/a-1.1.0.tgz");
  expect((await running.stop("SIGINT")).status).toBe(130);
  expect(withheld()).toEqual(["1.1.0"]);

  gate.open();
  expect((await site.sync()).status).toBe(0);
  expect(withheld()).toBeUndefined();
});

test("a package's error is reported once, even if a miss log arrives during the cycle", async () => {
  const { origin, routes, publish, entry, requested } = await startRegistry();
  const gate = makeGate();
  publish("1.0.0", () => gate.opened);
  routes["/missed"] = "body";
  const site = makeSite({ prefetch: [entry("a"), entry("gone")] });
  const watcher = site.watch();
  await requested("/a/-/a-1.0.0.tgz");
  site.write({ "requests/a.yaml": missLog(`${origin.url}/missed`) });
  await watcher.waitFor(`[OK] download ${origin.url}/missed`);
  gate.open();
  await watcher.waitFor(/ failed; /);
  const { stdout } = await watcher.stop();
  expect(stdout.match(/^\[ERROR\] expand npm:gone/gm)).toHaveLength(1);
});

test("a package that is added to the config during a cycle is fetched in that cycle", async () => {
  const { origin, routes, publish, entry, requested } = await startRegistry();
  const gate = makeGate();
  publish("1.0.0");
  routes["/slow"] = () => gate.opened.then(() => "body");
  const site = makeSite({ prefetch: [`${origin.url}/slow`] });
  const watcher = site.watch();
  await requested("/slow");
  site.configure({ prefetch: [`${origin.url}/slow`, entry("a")] });
  await watcher.waitFor(`[OK] download ${origin.url}/a/-/a-1.0.0.tgz`);
  gate.open();
  await watcher.waitFor("3 new, 0 changed, 0 unchanged, 0 absent, 0 skipped, 0 failed");
});
