import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { cliPath, runProgram, startProgram } from "../support/cli.ts";
import { commit, git, gitAsync, makeRepository, startGitOrigin } from "../support/git-origin.ts";
import { filesHolding } from "../support/git-vault.ts";
import { CACHE, startOnline } from "../support/online.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { startProxy } from "../support/proxy.ts";
import { makeGate } from "../support/site.ts";
import { tempDir, writeFiles } from "../support/temp.ts";
import { redirect } from "../support/vault.ts";

const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

/** A host that the proxy does not recognise as loopback. A mocked resolver still maps it to loopback. */
function beyondLoopback() {
  const dir = tempDir({
    "dns.cjs": `const dns = require("node:dns"), { lookup } = dns;
      dns.lookup = (host, ...rest) => lookup(host === "lan.test" ? "127.0.0.1" : host, ...rest);`,
  });
  return [["--host", "lan.test"], { env: { NODE_OPTIONS: `--require ${join(dir, "dns.cjs")}` } }] as [string[], object];
}

test("a POST streams both ways without its hop-by-hop headers, and is not stored", async () => {
  const origin = await startOrigin((incoming, response) => {
    incoming.pipe(response.writeHead(201, { "set-cookie": ["a=1", "b=2"], connection: "x-hop", "x-hop": "1" }));
  });
  const { proxy, vault, logged } = await startOnline();
  const headers = { "proxy-authorization": "Basic eDp5", connection: "x-mine", "x-mine": "1", "x-kept": "1" };
  const sent = request({ host: "127.0.0.1", port: proxy.port, method: "POST", path: `${origin.url}/a`, headers });
  sent.write("ping");
  const [response] = await once(sent, "response");
  await once(response, "readable");
  sent.end("pong");
  expect([response.statusCode, (await response.toArray()).join("")]).toEqual([201, "pingpong"]);
  expect(response.headers).toMatchObject({ "set-cookie": ["a=1", "b=2"], [CACHE]: "miss" });
  expect(response.headers["x-hop"]).toBeUndefined();
  expect(Object.keys(origin.requests[0]!.headers).sort()).toEqual([
    "connection",
    "host",
    "transfer-encoding",
    "x-kept",
  ]);
  expect([await logged(), existsSync(vault.root)]).toEqual([[], false]);
});

test("a forwarded redirect is not followed, and a refused upload gets the reason", async () => {
  const origin = await startOrigin({ "/a": redirect("/b", 307), "/up": { status: 401, body: "who?" } });
  const { proxy } = await startOnline();
  expect(await proxy.get(`${origin.url}/a`, {}, "DELETE")).toMatchObject({ status: 307, headers: { location: "/b" } });
  const upload = await runProgram("curl", ["-s", "-x", proxy.url, "-T", "-", `${origin.url}/up`], {
    input: randomBytes(4_000_000),
  });
  expect(upload.stdout).toBe("who?");
  expect(origin.requests).toHaveLength(2);
});

test("a slow client gets all of a forwarded body that ends with its connection, and one that leaves ends the request", async () => {
  const body = randomBytes(12_000_000);
  const closed = makeGate();
  const origin = await startOrigin({
    "/a": (incoming) =>
      void incoming.socket.end(Buffer.concat([Buffer.from("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n"), body])),
    "/events": (_, response) => void response.on("close", closed.open).write("data: 1\n\n"),
  });
  const { open, logged } = await startOnline();
  const chunks = [];
  for await (const chunk of await open(`${origin.url}/a`, { cookie: "a=1" })) chunks.push(await sleep(2, chunk));
  expect(Buffer.concat(chunks).equals(body)).toBe(true);
  (await open(`${origin.url}/events`, { accept: "text/event-stream" })).destroy();
  await closed.opened;
  expect(await logged()).not.toContain(`${origin.url}/events`);
});

test("a request with credentials is forwarded with them, and neither it nor they are stored", async () => {
  const origin = await startOrigin(() => "private");
  const { proxy, vault, logged } = await startOnline();
  for (const name of ["authorization", "cookie", "private-token", "x-api-key", "x-jfrog-art-api"]) {
    expect((await proxy.get(`${origin.url}/a`, { [name]: "s3cret" })).text).toBe("private");
    expect(origin.requests.at(-1)!.headers[name]).toBe("s3cret");
  }
  await proxy.get(`http://me:s3cret@${origin.host}/a`);
  expect(origin.requests.at(-1)!.headers.authorization).toBe(`Basic ${btoa("me:s3cret")}`);
  expect((await proxy.get(`${origin.url}/a?X-Amz-Signature=s3cret`)).text).toBe("private");
  expect((await logged()).join() + proxy.running.stderr).not.toContain("s3cret");
  expect(existsSync(vault.root)).toBe(false);
});

test("git clones a repository that has no mirror, and the next sync mirrors it", async () => {
  const dir = tempDir();
  const head = commit(makeRepository(join(dir, "app")));
  const origin = await startGitOrigin(dir);
  const { proxy, vault, logged } = await startOnline({ allow_hosts: [origin.host] });
  await gitAsync(dir, ["-c", `http.proxy=${proxy.url}`, "clone", `${origin.url}/app`, "copy"]);
  expect(git(join(dir, "copy"), "rev-parse", "HEAD")).toBe(head);
  expect(await logged()).toHaveLength(1);
  expect(existsSync(vault.root)).toBe(false);
  writeFiles(vault.dir, { "requests/misses.yaml": readFileSync(proxy.missLog) });
  expect((await vault.sync()).exit).toBe(0);
  expect(git(join(vault.root, `http/127.0.0.1+${origin.port}/app.git`), "rev-parse", "HEAD")).toBe(head);
});

test("the operator's credentials are used only on allow_hosts, only to read, and open no session for the client", async () => {
  const answer = () => ({ status: 403, headers: { "set-cookie": "session=1" } });
  const [allowed, other] = [await startOrigin(answer), await startOrigin(answer)];
  const config = { allow_hosts: [allowed.host], credentials: [{ host: "127.0.0.1", token_env: "TOKEN" }] };
  const { proxy, vault } = await startOnline(config, [], { env: { TOKEN: "s3cret" } });
  expect((await proxy.get(`${allowed.url}/a`)).headers["set-cookie"]).toBeUndefined();
  await proxy.get(`${allowed.url}/app/git-upload-pack`, {}, "POST", "0000");
  await proxy.get(`${allowed.url}/a`, {}, "PUT", "data");
  await proxy.get(`${allowed.url}/a`, { authorization: "mine" });
  await proxy.get(`${other.url}/a`);
  const heard = [...allowed.requests, ...other.requests].map(({ headers }) => headers.authorization);
  expect(heard).toEqual(["Bearer s3cret", "Bearer s3cret", undefined, "mine", undefined]);
  await proxy.running.stop();
  expect(filesHolding(vault.root, "s3cret")).toEqual([]);
});

test("deny_hosts is never contacted, by any method or redirect", async () => {
  const denied = await startOrigin(() => "no");
  const origin = await startOrigin(() => redirect(`${denied.url}/a`));
  const { proxy, logged } = await startOnline({ deny_hosts: [denied.host] });
  for (const method of METHODS) expect((await proxy.get(`${denied.url}/a`, {}, method)).status).toBe(403);
  expect((await proxy.get(`${origin.url}/a`)).text).toContain("is in deny_hosts");
  expect([denied.connections, await logged()]).toEqual([0, []]);
});

test("beyond loopback, a private address is reached only if the operator has named it", async () => {
  const hidden = await startOrigin(() => "hidden");
  const allowed = await startOrigin({ "/a": "allowed", "/out": redirect(`${hidden.url}/a`) });
  const listed = await startOrigin(() => "listed");
  const { proxy } = await startOnline(
    { allow_hosts: [allowed.host], prefetch: [`${listed.url}/x`] },
    ...beyondLoopback(),
  );
  for (const base of [hidden.url, `http://localhost:${hidden.port}`]) {
    for (const method of METHODS) expect((await proxy.get(`${base}/a`, {}, method)).status).toBe(403);
    expect((await proxy.get(`${base}/a`, { cookie: "a=1" })).status).toBe(403);
  }
  const { status, text } = await proxy.get(`${allowed.url}/out`);
  expect([status, text]).toEqual([
    403,
    expect.stringContaining("a private address. To allow it, add 127.0.0.1 to allow_hosts."),
  ]);
  expect(hidden.connections).toBe(0);
  expect([(await proxy.get(`${allowed.url}/a`)).text, (await proxy.get(`${listed.url}/a`)).text]).toEqual([
    "allowed",
    "listed",
  ]);
});

test("proxy variables are obeyed, unless they name the proxy itself", async () => {
  const origin = await startOrigin(() => "direct");
  const company = await startOrigin(() => "through the company's");
  const vacated = await startOrigin({});
  await vacated.close();
  const env = { http_proxy: vacated.url, HTTP_PROXY: `localhost:${vacated.port}` };
  const looped = await startOnline({}, ["--port", `${vacated.port}`], { env });
  const chained = await startOnline({}, [], { env: { http_proxy: company.url } });
  for (const method of ["GET", "POST"]) {
    expect((await looped.proxy.get(`${origin.url}/a`, {}, method)).text).toBe("direct");
    expect((await chained.proxy.get(`${origin.url}/a`, {}, method)).text).toBe("through the company's");
  }
});

test("with no config it uses the defaults, and on a read-only tree it forwards misses", async () => {
  const origin = await startOrigin(() => "body");
  const [dir, root] = [tempDir(), tempDir()];
  chmodSync(root, 0o555);
  // Root may write anywhere, unless it gives up that right.
  const asUser = process.getuid?.() === 0 ? [needs("setpriv"), "--bounding-set=-dac_override"] : [];
  const [program, ...args] = [...asUser, process.execPath, cliPath(), "serve", "--online", "--root", root];
  const proxy = startProgram(program!, [...args, "--port", "0", "--ca-dir", dir], { cwd: dir });
  await proxy.waitFor("Miss log:");
  const address = /at (http:\S+)/.exec(proxy.stdout)![1]!;
  expect((await runProgram("curl", ["-sx", address, `${origin.url}/a`, `${origin.url}/b`])).stdout).toBe("bodybody");
  const { stderr } = await proxy.stop();
  expect(stderr.match(/permission denied.*misses are forwarded/g)).toHaveLength(1);
  expect(readFileSync(join(dir, "requests/offline-misses.yaml"), "utf8")).toContain(`${origin.url}/b`);
});

test("without --online, no method opens a connection, to the origin or to a proxy", async () => {
  const [origin, company] = [await startOrigin(() => "a"), await startOrigin(() => "a")];
  const proxy = await startProxy(tempDir(), [], { env: { https_proxy: company.url } });
  for (const base of [origin.url, `https://${origin.host}`]) {
    for (const path of ["/a", "/app.git/info/refs?service=git-upload-pack", "/app.git/git-upload-pack"]) {
      for (const method of METHODS)
        expect((await proxy.get(base + path, {}, method)).status).toBeGreaterThanOrEqual(400);
    }
  }
  const tunnel = await runProgram("curl", ["-s", "-w", "%{http_code}", "-px", proxy.url, "-d", "x", `${origin.url}/a`]);
  expect(tunnel.stdout).toMatch(/404$/);
  await proxy.running.stop();
  expect([origin.connections, company.connections]).toEqual([0, 0]);
});
