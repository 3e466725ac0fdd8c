import { X509Certificate } from "node:crypto";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startCompanyProxy } from "../support/company-proxy.ts";
import { filesHolding } from "../support/git-vault.ts";
import { startOrigin } from "../support/origin.ts";
import { tempDir } from "../support/temp.ts";
import { testVault } from "../support/vault.ts";

const PASSWORD = "p@ss%word";

test("http and https go through the proxy, with its password escaped or not, unless NO_PROXY names the host", async () => {
  const proxy = await startCompanyProxy(PASSWORD);
  const origins = [
    await startOrigin(() => "a"),
    await startOrigin(() => "a", { tls: true }),
    await startOrigin(() => "a"),
  ];
  const [plain, secure, exempt] = origins;
  const vault = testVault({ prefetch: origins.map(({ url }) => `${url}/a`), ca_file: secure.caFile });
  const { exit, output } = await vault.sync(
    {},
    {
      http_proxy: `http://me:${encodeURIComponent(PASSWORD)}@${proxy.host}`,
      HTTPS_PROXY: `http://me:${PASSWORD}@${proxy.host}`,
      NO_PROXY: exempt.host,
    },
  );
  expect(exit, output).toBe(0);
  expect(proxy.asked.sort()).toEqual([secure.host, `${plain.url}/a`]);
  expect([
    secure.requests[0].headers["proxy-authorization"],
    exempt.requests[0].headers["proxy-authorization"],
  ]).toEqual([undefined, undefined]);
  expect(filesHolding(vault.root, "word")).toEqual([]);
});

test("a wrong proxy password is explained and not shown", async () => {
  const proxy = await startCompanyProxy(PASSWORD);
  const urls = [await startOrigin({}), await startOrigin({}, { tls: true })].map(({ url }) => `${url}/a`);
  const { said, output } = await testVault({ prefetch: urls }).sync({}, { ALL_PROXY: `me:mistyped@${proxy.host}` });
  for (const url of urls) expect(said(url)).toContain("failed: the proxy asks for a password");
  expect(output).not.toContain("mistyped");
});

test("the timeout and the rule on private addresses apply behind a proxy", async () => {
  const proxy = await startCompanyProxy(PASSWORD);
  const routes = { "/silent": () => {}, "/stalled": (_, response) => void response.write("a") };
  const [plain, secure, unlisted] = [
    await startOrigin(routes),
    await startOrigin(routes, { tls: true }),
    await startOrigin({}),
  ];
  const urls = [plain, secure].flatMap(({ url }) => [`${url}/silent`, `${url}/stalled`]);
  const missed = [`${unlisted.url}/a`, `http://localhost:${unlisted.port}/a`];
  const vault = testVault({ prefetch: urls, ca_file: secure.caFile, timeout: "1s" });
  vault.miss(...missed);
  const { said } = await vault.sync({}, { ALL_PROXY: `me:${PASSWORD}@${proxy.host}` });
  for (const url of urls) expect(said(url)).toMatch(/^failed: .*timed out/);
  for (const url of missed) expect(said(url)).toContain("a private address");
  expect(unlisted.connections).toBe(0);
});

test("a company CA is trusted once ca_file names it, or a variable does, even in UTF-16 or DER", async () => {
  const origins = await Promise.all([1, 2, 3, 4].map(() => startOrigin(() => "a", { tls: true })));
  const dir = tempDir({
    "windows.pem": Buffer.from(`\ufeff${origins[1].ca!.replaceAll("\n", "\r\n")}`, "utf16le"),
    "ca.cer": new X509Certificate(origins[2].ca!).raw,
  });
  const urls = origins.map(({ url }) => `${url}/a`);
  const env = { SSL_CERT_FILE: join(dir, "ca.cer"), CURL_CA_BUNDLE: join(dir, "windows.pem") };
  const { said } = await testVault().sync({ prefetch: urls, ca_file: origins[0].caFile }, env);
  expect(urls.map(said)).toEqual(["new", "new", "new", expect.stringMatching(/not trusted: .* set ca_file/)]);
});
