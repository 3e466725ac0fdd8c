import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { wrrFile } from "../support/captures.ts";
import { openPage } from "../support/chromium.ts";
import { runCli, runProgram } from "../support/cli.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { startProxy } from "../support/proxy.ts";
import { tempDir } from "../support/temp.ts";

const PAGE = '<meta charset=utf-8><link rel=stylesheet href=s.css><script src=s.js></script><img src="i.png">Grüße 😀';
const SITE: Record<string, [type: string, bytes: Buffer]> = {
  "/": ["text/html", Buffer.from(PAGE)],
  "/s.css": ["text/css", Buffer.from('p::after { content: "é" }')],
  "/s.js": ["text/javascript", Buffer.from('window.word = "é";')],
  "/i.png": [
    "image/png",
    Buffer.from(
      "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
      "base64",
    ),
  ],
  "/blob": ["application/octet-stream", randomBytes(300_000)],
  "/jp": ["text/html; charset=shift_jis", Buffer.from("93fa967b", "hex")],
  "/plain": ["text/plain", Buffer.from("Grüße")],
};
const TARBALL = gzipSync("a tar file");

/** Sends everything gzipped, in two chunks. */
function startSite() {
  return startOrigin(({ url }, response) => {
    if (url === "/old") return { status: 301, headers: { location: "/" } };
    if (url === "/x.tar.gz") return { headers: { "content-encoding": "gzip" }, body: TARBALL };
    if (!SITE[url!]) return { status: 404 };
    const [type, bytes] = SITE[url!]!;
    const zipped = gzipSync(bytes);
    response.writeHead(200, { "content-type": type, "content-encoding": "gzip", "set-cookie": "session=SECRET" });
    response.write(zipped.subarray(0, 11));
    response.end(zipped.subarray(11));
  });
}

async function ingestAndServe(file: string, site: string) {
  const root = join(tempDir(), "tree");
  expect(await runCli(["ingest", "--root", root, "--quiet", file])).toEqual({ status: 0, stdout: "", stderr: "" });
  expect(JSON.parse((await runCli(["ingest", "--root", root, "--json", file])).stdout).changes).toEqual([]);
  const proxy = await startProxy(root);
  for (const [path, [type, bytes]] of Object.entries(SITE)) {
    const { status, headers, body } = await proxy.get(site + path);
    expect([path, status, headers["content-type"], body.toString("hex")]).toEqual([
      path,
      200,
      type,
      bytes.toString("hex"),
    ]);
    expect([headers["set-cookie"], headers["content-encoding"]]).toEqual([undefined, undefined]);
  }
  expect(await proxy.get(`${site}/old`)).toMatchObject({ status: 301, headers: { location: `${site}/` } });
  return proxy;
}

test("a WARC that wget wrote is ingested and served with the right bytes", async () => {
  const wget = needs("wget");
  const [origin, cwd] = [await startSite(), tempDir()];
  const urls = ["/old", "/x.tar.gz", ...Object.keys(SITE)].map((path) => origin.url + path);
  expect((await runProgram(wget, ["--no-proxy", "--warc-file=site", ...urls], { cwd })).status).toBe(0);
  await origin.close();
  const proxy = await ingestAndServe(join(cwd, "site.warc.gz"), origin.url);
  expect((await proxy.get(`${origin.url}/x.tar.gz`)).body).toEqual(TARBALL);
});

test("a HAR that Chromium wrote is ingested and served with the right bytes", async () => {
  const [origin, path] = [await startSite(), join(tempDir(), "site.har")];
  const { page } = await openPage({ recordHar: { path } });
  await page.goto(`${origin.url}/old`, { waitUntil: "networkidle" });
  await page.evaluate('Promise.all(["/blob", "/jp", "/plain"].map(async (url) => (await fetch(url)).arrayBuffer()))');
  await page.context().close();
  await origin.close();
  expect(readFileSync(path, "utf8")).toContain("SECRET");
  await ingestAndServe(path, origin.url);
});

test("a damaged input gives its intact records and exit status 1, and the next input is still read", async () => {
  const cwd = tempDir({
    "a.wrrb": Buffer.concat([wrrFile({ url: "http://a.test/1" }), wrrFile({ url: "http://a.test/2" }).subarray(0, 30)]),
    "b.wrr": wrrFile({ url: "http://a.test/3" }, { url: "http://a.test/4", method: "POST" }, { url: "http://b.test/" }),
  });
  const args = ["ingest", "--root", "tree", "a.wrrb", "b.wrr", "--url-prefix", "http://a.test/"];
  const dry = await runCli([...args, "--dry-run"], { cwd });
  expect(dry.stdout).toContain("add http://a.test/1\nadd http://a.test/3\n");
  expect(existsSync(join(cwd, "tree"))).toBe(false);
  const { status, stdout, stderr } = await runCli(args, { cwd });
  expect([status, stdout]).toEqual([
    1,
    "Read 3 captures. Added 2 and updated 0; 0 unchanged.\n  1 left out: not GET\n",
  ]);
  expect(stderr).toMatch(/^a\.wrrb: at byte \d+: /);
  expect(readFileSync(join(cwd, "tree/http/a.test/1"), "utf8")).toBe("hello");
});
