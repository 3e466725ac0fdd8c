import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { openPage } from "../support/chromium.ts";
import { cliPath, runProgram } from "../support/cli.ts";
import { needs } from "../support/programs.ts";
import { startProxy } from "../support/proxy.ts";
import { tempDir } from "../support/temp.ts";

const STORED = "https://127.0.0.1/stored.txt";
const MISSING = "https://127.0.0.1/missing.txt";
const serveFiles = (more = {}) => startProxy(tempDir({ "https/127.0.0.1/stored.txt": "stored", ...more }));

test("without scripts, a person sees the counts, downloads the CA and the miss log, and searches the tree", async () => {
  const { page, complaints } = await openPage({ javaScriptEnabled: false });
  const files = Array.from({ length: 120 }, (_, n) => [`https/127.0.0.1/pool/${100 + n}.deb`, "x"]);
  const proxy = await serveFiles(Object.fromEntries(files));
  for (const url of [STORED, STORED, STORED, MISSING]) await proxy.get(url);
  const asked = new Set();
  page.on("request", (request) => asked.add(new URL(request.url()).origin));
  const download = async (name) => {
    const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name }).click()]);
    return readFileSync(await file.path(), "utf8");
  };

  await page.goto(proxy.url);
  expect(await page.locator("dd").allInnerTexts()).toEqual(["3", "1", "75%", "1"]);
  expect(await page.locator(".url").allInnerTexts()).toEqual([MISSING]);
  expect(parse(await download("miss log"))).toMatchObject({ kind: "url", requests: [{ url: MISSING, count: 1 }] });
  const pem = await download("CA certificate");
  expect(pem).toBe(readFileSync(proxy.caFile, "utf8"));
  expect(await page.innerText("#fingerprint")).toBe(new X509Certificate(pem).fingerprint256);

  await page.getByRole("searchbox").fill("POOL deb");
  await page.getByRole("button", { name: "Search" }).click();
  expect(await page.innerText("caption")).toBe("1 to 100 of 120 URLs");
  await page.getByRole("link", { name: "Next page" }).click();
  expect(await page.innerText("caption")).toBe("101 to 120 of 120 URLs");
  expect(await page.locator(".url").first().innerText()).toBe("https://127.0.0.1/pool/200.deb");
  expect(await page.getByRole("link", { name: "Next page" }).count()).toBe(0);
  expect([...asked]).toEqual([proxy.url]);
  expect(complaints).toEqual([]);
});

test("markup in a file's name, a miss or a search stays text, and a long URL fits a narrow, dark screen", async () => {
  const { page, complaints } = await openPage({ viewport: { width: 320, height: 640 }, colorScheme: "dark" });
  const markup = `"><img src=x>&lt;`;
  const proxy = await serveFiles({ [`https/127.0.0.1/${markup}\u202e${"w".repeat(200)}`]: "" });
  await proxy.get(`https://127.0.0.1/'&lt;${"w".repeat(300)}`);
  for (const [path, shown] of [
    ["/", "/'&lt;www"],
    [`/tree?q=${encodeURIComponent(markup)}`, `${markup}\\u202ewww`],
  ]) {
    await page.goto(proxy.url + path);
    expect(await page.innerText(".url")).toContain(shown);
    expect(await page.locator("img, .url *").count()).toBe(0);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(320);
  }
  expect(await page.getByRole("searchbox").inputValue()).toBe(markup);
  expect(await page.evaluate("getComputedStyle(document.body).backgroundColor")).toBe("rgb(20, 24, 26)");
  expect(complaints).toEqual([]);
});

test("under a name that could be another site's, the page shows only the setup steps and a link to the rest", async () => {
  const { page } = await openPage();
  const root = tempDir();
  const proxy = await startProxy(root);
  await proxy.get(MISSING);
  await page.goto(`http://vault.lab.test:${proxy.port}/`);
  expect(await page.innerText("#env")).toContain(`--host vault.lab.test --port ${proxy.port}`);
  for (const secret of [MISSING, root]) expect(await page.content()).not.toContain(secret);

  const statusOf = async (path) => (await proxy.get(path, { host: `vault.lab.test:${proxy.port}` })).status;
  expect(await Promise.all(["/ca.pem", "/tree", "/offline-misses.yaml"].map(statusOf))).toEqual([200, 403, 403]);
  await page.getByRole("link", { name: proxy.url }).click();
  expect(await page.innerText(".url")).toBe(MISSING);
});

test("the machine's name, its addresses and local domains open the whole page, and look-alikes do not", async () => {
  const proxy = await serveFiles();
  const statusAt = async (host) => (await proxy.get("/tree", { host })).status;
  for (const host of [hostname(), "LOCALHOST:9", "[::1]", "vault.internal.", "vault.home.arpa"]) {
    expect(await statusAt(host), host).toBe(200);
  }
  for (const host of [`${hostname()}.evil.test`, "localhost.test", "127.0.0.1.test", "evil.notlocal"]) {
    expect(await statusAt(host), host).toBe(403);
  }
});

test("a host name that a shell would act on never reaches the commands", async () => {
  const proxy = await serveFiles();
  const { text } = await proxy.get("/", { host: "a$(id).test" });
  const commands = text.match(/<pre.*?<\/pre>/gs).join("");
  expect(commands).toContain(`${proxy.url}/ca.pem`);
  expect(commands).not.toContain("$(id)");
});

test("the steps work as pasted, with url-vault on the client and without it", async () => {
  for (const program of ["curl", "wget", "openssl"]) needs(program);
  const { page } = await openPage();
  const proxy = await serveFiles();
  await page.goto(proxy.url);
  const step = (id) => page.textContent(`#${id}`);
  for (const way of ["env", "variables"]) {
    const script = `url-vault() { "$NODE" "$CLI" "$@"; }\n${await step("save")}\n${await step(way)}
      curl -fsS ${STORED}; wget -qO- ${STORED}`;
    const env = { HOME: tempDir(), NODE: process.execPath, CLI: cliPath(), SHELL: "/bin/bash" };
    const { stdout, stderr } = await runProgram("bash", ["-ec", script], { env });
    expect(stdout, stderr).toContain(`=${await step("fingerprint")}\nstoredstored`);
  }
});

test("the page allows no script, accepts no write, and its own 404s are not logged as misses", async () => {
  const proxy = await serveFiles();
  expect((await proxy.get("/")).headers["content-security-policy"]).toMatch(/^default-src 'none'(?!.*(unsafe|script))/);
  expect(await proxy.get("/", {}, "POST", "x")).toMatchObject({ status: 405, headers: { allow: "GET, HEAD" } });
  expect(await proxy.get("/offline-misses.yaml", {}, "HEAD")).toMatchObject({ status: 200, text: "" });
  expect((await proxy.get("/ca-key.pem")).status).toBe(404);
  expect(parse((await proxy.get("/offline-misses.yaml")).text).requests ?? []).toEqual([]);
});
