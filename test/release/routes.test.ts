import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "vitest";
import { parse } from "yaml";
import { LARGE, ORIGIN } from "../fixtures/formats/origin.ts";
import { CHECKOUT } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";
import { oidOf } from "../support/trips/git-server.ts";
import { CAPTURED, HAR } from "./har.ts";
import { expectKept, type Fact, run, start } from "./release.ts";
import { shapeOf } from "./shape.ts";

/** Of the other headers, only the name is kept. */
const WITH_VALUE = /^(?:x-|content-type$|cache-control$|allow$|accept-ranges$|location$)/;
const OF_TRANSPORT = ["date", "connection", "keep-alive", "content-length", "transfer-encoding"];

/** Starts a server. `send` notes the status, the headers and the shape of a JSON or YAML body. */
async function startServer(facts: Fact[], name: string, args: string[], cwd: string) {
  const running = start([...args, "--port", "0"], { cwd });
  const address = /http:\/\/127\.0\.0\.1:(\d+)/;
  await running.waitFor(address);
  const port = address.exec(running.stdout + running.stderr)![1];
  return async function send(line: string, headers = {}, body?: string | Buffer) {
    const [method, path] = line.split(" ");
    const sent = request({ host: "127.0.0.1", port, method, path, headers, agent: false }).end(body);
    const [response] = await once(sent, "response");
    const content = await text(response);
    const subject = [name, line.replace(ORIGIN, "ORIGIN"), ...Object.keys(headers).map((key) => `+${key}`)].join(" ");
    facts.push([subject, `status ${response.statusCode}`]);
    for (const [key, value] of Object.entries(response.headers)) {
      if (!OF_TRANSPORT.includes(key)) facts.push([subject, WITH_VALUE.test(key) ? `${key}: ${value}` : key]);
    }
    if (/json|yaml/.test(response.headers["content-type"])) facts.push(...shapeOf(parse(content), `${subject} $`));
    return { headers: response.headers, content };
  };
}

test("the proxy and its status page keep their routes and headers", async () => {
  const cwd = tempDir({
    "routes.mjs": 'export default (router) => router.onRequest("/routed", () => new Response(""));',
  });
  execFileSync("tar", ["--no-same-owner", "-xf", join(CHECKOUT, "test/fixtures/formats/2026-12-24/tree.tar")], { cwd });
  const serve = ["serve", "--root", "tree", "--ca-dir", "ca", "--miss-log", "misses.yaml"];
  const facts: Fact[] = [];

  const send = await startServer(facts, "proxy", serve, cwd);
  const { etag } = (await send(`GET ${ORIGIN}/a.txt`)).headers;
  await send(`HEAD ${ORIGIN}/a.txt`);
  await send(`GET ${ORIGIN}/a.txt`, { "if-none-match": etag });
  await send(`GET ${ORIGIN}/a.txt`, { range: "bytes=0-1" });
  await send(`GET ${ORIGIN}/a.txt`, { accept: "image/png" });
  const paths = ["a.txt?v=1", "moved", "absent", "missed", "app.git/info/refs?service=git-upload-pack", "app.git/HEAD"];
  for (const path of paths) await send(`GET ${ORIGIN}/${path}`);
  await send(`POST ${ORIGIN}/a.txt`);
  const batch = JSON.stringify({ operation: "download", objects: [{ oid: oidOf(LARGE), size: LARGE.length }] });
  await send(
    `POST ${ORIGIN}/app.git/info/lfs/objects/batch`,
    { "content-type": "application/vnd.git-lfs+json" },
    batch,
  );
  for (const path of ["/", "/tree", "/tree?q=a.txt", "/ca.pem", "/offline-misses.yaml"]) await send(`GET ${path}`);
  await send("GET /tree", { host: "rebound.invalid" });

  const reverse = await startServer(facts, "reverse proxy", [...serve, "-R", ORIGIN, "--routes", "routes.mjs"], cwd);
  for (const path of ["/a.txt", "/missed", "/routed", "/.url-vault/", "/.url-vault/ca.pem"])
    await reverse(`GET ${path}`);

  const closed = await startServer(facts, "proxy with a password", [...serve, "--singleuser", "me:secret"], cwd);
  await closed(`GET ${ORIGIN}/a.txt`);
  await closed(`GET ${ORIGIN}/a.txt`, { "proxy-authorization": `Basic ${btoa("me:secret")}` });
  await closed("GET /");
  expectKept("proxy-routes", facts);
});

test("the replay server keeps its routes and headers", async () => {
  const cwd = tempDir({ "capture.har": HAR });
  await run(["archive", "import", "--no-compress", "--to", "wrr", "--output", "format:%(num)d", "capture.har"], {
    cwd,
  });
  const facts: Fact[] = [];
  const send = await startServer(facts, "replay", ["archive", "serve", "--archive-to", "dumps", "capture.har"], cwd);
  for (const time of ["+inf", "-inf", "2025", "20250131183000", "*"]) await send(`GET /web/${time}/${CAPTURED}`);
  for (const path of ["/", "/?q=page", `/web/+inf/${CAPTURED}/absent`, "/pwebarc/dump"]) await send(`GET ${path}`);
  const info = JSON.parse((await send("GET /hoardy-web/server-info")).content);
  for (const [key, value] of Object.entries(info)) facts.push([`replay server-info ${key}`, String(value)]);
  const dump = readFileSync(join(cwd, "wrr", readdirSync(join(cwd, "wrr")).sort()[0]));
  await send("POST /pwebarc/dump?profile=work", { "content-type": "application/cbor" }, dump);
  expectKept("replay-routes", facts);
});

test("pathod keeps its routes and headers", async () => {
  const facts: Fact[] = [];
  const send = await startServer(facts, "pathod", ["pathod", "--anchor", "/anchored=201"], tempDir());
  const paths = ["/p/202:b@1", "/p/wrong", "/anchored", "/", "/?spec=200", "/log", "/api/info", "/api/log"];
  for (const path of [...paths, "/api/clear_log"]) await send(`GET ${path}`);
  for (const path of ["/api/clear_log", "/log"]) await send(`POST ${path}`);
  expectKept("pathod-routes", facts);
});
