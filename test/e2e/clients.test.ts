// Real clients, over HTTPS, with no setting but the proxy's variables.
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { clientVariables } from "../../servers/proxy/client-variables.ts";
import { openPage } from "../support/chromium.ts";
import { afterTest } from "../support/cleanup.ts";
import { runProgram } from "../support/cli.ts";
import { commit, git, makeRepository, startGitOrigin } from "../support/git-origin.ts";
import { type Routes, startOrigin } from "../support/origin.ts";
import { npmRoutes, pipRoutes } from "../support/packages.ts";
import { needs } from "../support/programs.ts";
import { startProxy } from "../support/proxy.ts";
import { tempDir } from "../support/temp.ts";
import { testCertificate } from "../support/tls.ts";
import { page as htmlPage, testVault } from "../support/vault.ts";

/** This machine's pip may know further indexes. */
const NO_PIP_SETTINGS = { PIP_CONFIG_FILE: "/dev/null", PIP_FIND_LINKS: undefined, PIP_EXTRA_INDEX_URL: undefined };

/** Syncs `config` into a new tree, and serves that. `run` is a client in a folder of its own, which must succeed. */
async function syncAndServe(config: object) {
  const vault = testVault();
  const { exit, output } = await vault.sync(config);
  expect(exit, output).toBe(0);
  const proxy = await startProxy(vault.root);
  const cwd = tempDir({ "package.json": "{}" });
  async function run(program: string, ...args: string[]) {
    const env = { ...NO_PIP_SETTINGS, ...clientVariables(proxy.url, proxy.caFile) };
    const { status, stdout, stderr } = await runProgram(program, args, { cwd, env });
    expect(status, stdout + stderr).toBe(0);
    return stdout;
  }
  return { proxy, cwd, run };
}

/** The origin stays up, so that `connectionsSinceSync` would show a client or a proxy that went to it. */
async function carry(makeRoutes: (originUrl: string) => Routes | Promise<Routes>) {
  const routes: Routes = {};
  const origin = await startOrigin(routes, { tls: true });
  Object.assign(routes, await makeRoutes(origin.url));
  const prefetch = Object.keys(routes).map((path) => ({ kind: "url", url: origin.url + path }));
  const offline = await syncAndServe({ prefetch, ca_file: origin.caFile });
  const before = origin.connections;
  return { ...offline, url: origin.url, connectionsSinceSync: () => origin.connections - before };
}

test.each([
  ["curl", "-fsSo"],
  ["wget", "-qO"],
])("%s downloads a file byte for byte", async (program, toFile) => {
  needs(program);
  const body = randomBytes(700_000);
  const { url, cwd, run, connectionsSinceSync } = await carry(() => ({ "/tool.bin": body }));
  await run(program, toFile, "tool.bin", `${url}/tool.bin`);
  expect(readFileSync(join(cwd, "tool.bin")).equals(body)).toBe(true);
  expect(connectionsSinceSync()).toBe(0);
});

test("git clones a repository", async () => {
  const [dir, tls] = [tempDir(), await testCertificate()];
  const head = commit(makeRepository(join(dir, "app.git")), { "app.sh": "echo hello\n" });
  const origin = await startGitOrigin(dir, { tls });
  afterTest(origin.close);
  const url = `${origin.url}/app.git`;
  const { cwd, run } = await syncAndServe({ repositories: [{ url }], ca_file: tls.caFile });
  origin.requests.length = 0;
  await run("git", "clone", url);
  expect(git(join(cwd, "app"), "rev-parse", "HEAD")).toBe(head);
  expect(readFileSync(join(cwd, "app/app.sh"), "utf8")).toBe("echo hello\n");
  expect(origin.requests).toEqual([]);
});

test("npm installs a package from its packument and tarball", async () => {
  const { url, run, connectionsSinceSync } = await carry(npmRoutes);
  await run("npm", "install", "--registry", url, "--cache", tempDir(), "--fetch-retries=0", "greeting");
  expect(await run(process.execPath, "-p", 'require("greeting")')).toBe("hello from npm\n");
  expect(connectionsSinceSync()).toBe(0);
});

test("pip installs a wheel from a simple index", async () => {
  const python = needs("python3");
  const { url, run, connectionsSinceSync } = await carry(pipRoutes);
  const flags = ["--index-url", `${url}/simple/`, "--target", ".", "--disable-pip-version-check"];
  await run(python, "-m", "pip", "install", ...flags, "greeting");
  expect(await run(python, "-c", "import greeting; print(greeting.TEXT)")).toBe("hello from pip\n");
  expect(connectionsSinceSync()).toBe(0);
});

test("Chromium shows a stored page with its stylesheet, and the status page", async () => {
  const { url, proxy, connectionsSinceSync } = await carry(() => ({
    "/guide/": htmlPage('<!doctype html><link rel="stylesheet" href="look.css"><h1>Grüße</h1>'),
    "/guide/look.css": { body: "h1 { color: rgb(1, 2, 3) }", headers: { "content-type": "text/css" } },
  }));
  const { page } = await openPage({ proxy });
  const response = await page.goto(`${url}/guide/`);
  expect(response.headers()["x-url-vault-cache"]).toBe("hit");
  expect(await page.innerText("h1")).toBe("Grüße");
  expect(await page.evaluate("getComputedStyle(document.querySelector('h1')).color")).toBe("rgb(1, 2, 3)");

  await page.goto(`${proxy.url}/tree`);
  expect(await page.locator(".url").allInnerTexts()).toEqual([`${url}/guide/`, `${url}/guide/look.css`]);
  expect(connectionsSinceSync()).toBe(0);
});
