import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { runProgram } from "../support/cli.ts";
import { gitAsync } from "../support/git-origin.ts";
import { startOnline } from "../support/online.ts";
import { type Routes, startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { startProxy } from "../support/proxy.ts";
import { startRewriting } from "../support/rewriting.ts";
import { tempDir } from "../support/temp.ts";
import { startGitServer } from "../support/trips/git-server.ts";
import { distOf, pack, release } from "../support/trips/npm-registry.ts";
import { testVault } from "../support/vault.ts";

test("npm installs over TLS from a tree in reverse mode, with the origin gone", async () => {
  const routes: Routes = {};
  const origin = await startOrigin(routes);
  const item = release("greeting@1.0.0");
  const [path, tarball] = ["/npm/greeting/-/greeting-1.0.0.tgz", await pack(item)];
  const versions = { "1.0.0": { ...item.manifest, dist: distOf(origin.url + path, tarball) } };
  const body = JSON.stringify({ name: "greeting", "dist-tags": { latest: "1.0.0" }, versions });
  Object.assign(routes, {
    [path]: tarball,
    "/npm/greeting": { body, headers: { "content-type": "application/json" } },
  });
  const filling = await startRewriting({});
  for (const stored of Object.keys(routes)) await filling.get(origin.url + stored);
  await Promise.all([filling.close(), origin.close()]);

  const proxy = await startProxy(filling.vault.root, ["--reverse", `${origin.url}/npm/`]);
  const cwd = tempDir({ "package.json": "{}" });
  const flags = ["--registry", `https://localhost:${proxy.port}/`, "--cafile", proxy.caFile, "--cache", tempDir()];
  const quiet = ["--no-audit", "--no-update-notifier", "--fetch-retries=0"];
  expect(await runProgram("npm", ["install", "greeting", ...flags, ...quiet], { cwd })).toMatchObject({ status: 0 });
  expect(readFileSync(join(cwd, "node_modules/greeting/index.js"), "utf8")).toContain("greeting@1.0.0");
});

test("git clones with LFS from a tree in reverse mode, under a base path", async () => {
  needs("git-lfs");
  const server = await startGitServer(tempDir());
  afterTest(server.close);
  const head = server.publish("org/app", { large: { "model.bin": "weights" } });
  const vault = testVault({ repositories: [{ url: `${server.url}/org/app` }] });
  expect(await vault.sync()).toMatchObject({ exit: 0 });
  await server.close();
  const proxy = await startRewriting({ reverse: new URL(`${server.url}/org`) }, false, vault.root);
  const dir = tempDir();
  await gitAsync(dir, ["-c", "filter.lfs.process=git-lfs filter-process", "clone", `${proxy.url}/app`, "."]);
  expect(await gitAsync(dir, ["rev-parse", "HEAD"])).toBe(head);
  expect(readFileSync(join(dir, "model.bin"), "utf8")).toBe("weights");
});

test("curl reaches an origin through two proxies, of which the outer has a password and only it is --insecure", async () => {
  const curl = needs("curl");
  const origin = await startOrigin({ "/a": "far away" }, { tls: true });
  const outer = await startOnline({}, ["--singleuser", "me:s3cret", "--insecure"]);
  const upstream = outer.proxy.url.replace("//", "//me:s3cret@");
  const { proxy } = await startOnline({ ca_file: outer.proxy.caFile }, ["-U", upstream, "--no-upstream-cert"]);
  const flags = ["-sS", "--noproxy", "", "--proxy", proxy.url, "--cacert", proxy.caFile];
  expect(await runProgram(curl, [...flags, `${origin.url}/a`])).toMatchObject({ status: 0, stdout: "far away" });
  expect(await outer.logged()).toEqual([`${origin.url}/a`]);
  expect(proxy.running.stdout + proxy.running.stderr).not.toContain("s3cret");
});
