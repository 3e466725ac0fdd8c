import { createHash, randomBytes } from "node:crypto";
import { statSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { startCli } from "../support/cli.ts";
import { filesUnder } from "../support/git-vault.ts";
import { etagOf, type Handler, type Routes, startOrigin } from "../support/origin.ts";
import { redirect, testVault } from "../support/vault.ts";

const HALF = 50_000;
const OLD = "a".repeat(HALF) + "b".repeat(HALF);
const NEW = "c".repeat(HALF) + "d".repeat(HALF);
const REST = `bytes=${HALF}-`;
const DATED = { etag: undefined, "last-modified": "Wed, 01 Jan 2020 00:00:00 GMT" };

test("a transfer that drops or stalls resumes where it stopped, if a validator allows it", async () => {
  const weak = { etag: 'W/"1"' };
  const routes: Routes = {
    "/drop": inTurn(half(), OLD),
    "/stall": inTurn(half({ stall: true }), OLD),
    "/dated": inTurn(half({ headers: DATED }), { body: OLD, headers: DATED }),
    "/weak": inTurn(half({ headers: weak }), { body: OLD, headers: weak }),
  };
  const origin = await startOrigin(routes);
  const urls = Object.keys(routes).map((path) => origin.url + path);
  const vault = testVault({ prefetch: urls, retries: 1, timeout: "1s" });
  expect(urls.map((await vault.sync()).said)).toEqual(urls.map(() => "new"));
  const sha256 = createHash("sha256").update(OLD).digest("hex");
  for (const url of urls)
    expect([vault.text(url) === OLD, vault.record(url).bodies]).toMatchObject([true, [{ sha256, status: 200 }]]);
  const last = Object.keys(routes).map((path) => origin.requests.findLast((request) => request.path === path)!);
  expect(last.map(({ headers }) => [headers.range, headers["if-range"]])).toEqual([
    [REST, etagOf(OLD)],
    [REST, etagOf(OLD)],
    [REST, DATED["last-modified"]],
    [undefined, undefined],
  ]);
});

test("a body that is large enough to be written on another thread is resumed too", async () => {
  const body = randomBytes(6_000_000).toString("hex");
  const cut = 10_000_001;
  const broken: Handler = (_, response) => {
    response.writeHead(200, { etag: etagOf(body), "content-length": body.length });
    response.write(body.slice(0, cut), () => response.socket?.end());
  };
  const origin = await startOrigin({ "/large": inTurn(broken, body) });
  const url = `${origin.url}/large`;
  const vault = testVault({ prefetch: [url], retries: 1 });
  expect((await vault.sync()).said(url)).toBe("new");
  expect([vault.text(url) === body, origin.requests.at(-1)?.headers.range]).toEqual([true, `bytes=${cut}-`]);
});

test("the old body stays if a new download is interrupted, and the next run requests only the rest", async () => {
  const origin = await startOrigin({ "/a": inTurn("first", half(), OLD) });
  const url = `${origin.url}/a`;
  const vault = testVault({ prefetch: [url] });
  await vault.sync();
  expect([(await vault.sync()).exit, vault.text(url)]).toEqual([1, "first"]);
  expect((await vault.sync()).results).toMatchObject([{ status: "changed", bytes: HALF }]);
  expect(vault.text(url)).toBe(OLD);
  expect(filesUnder(join(vault.root, ".url-vault/partial"))).toEqual([]);
});

test("what had arrived before SIGINT is not transferred again", async () => {
  const origin = await startOrigin({ "/a": inTurn(half({ stall: true }), OLD) });
  const url = `${origin.url}/a`;
  const vault = testVault({ prefetch: [url] });
  vault.configure();
  const running = startCli(vault.args);
  const staging = join(vault.root, ".url-vault/tmp");
  const sizes = () => filesUnder(staging).map((name) => statSync(join(staging, name)).size);
  await vi.waitFor(() => expect(sizes()).toContain(HALF), 30_000);
  expect([(await running.stop("SIGINT")).status, vault.record(url)]).toEqual([130, undefined]);
  expect((await vault.sync()).results).toMatchObject([{ status: "new", bytes: HALF }]);
  expect(vault.text(url)).toBe(OLD);
});

test("a partial body is never joined to a different body, however the origin treats Range and If-Range", async () => {
  const routes: Routes = {
    "/changed": inTurn(half(), NEW),
    "/ignores-range": inTurn(half(), { body: NEW, headers: { etag: etagOf(OLD), "accept-ranges": undefined } }),
    "/ignores-if-range": inTurn(half(), anyRange(HALF, { etag: etagOf(NEW) })),
    "/hides-etag": inTurn(half(), anyRange(HALF, {})),
    "/wrong-offset": inTurn(half(), anyRange(HALF - 1, { etag: etagOf(OLD) })),
    "/unsatisfiable": inTurn(half(), ({ headers }) => (headers.range ? { status: 416 } : NEW)),
    "/latest": inTurn(redirect("/get?1"), redirect("/get?2")),
  };
  const origin = await startOrigin({
    ...routes,
    "/get?1": half({ headers: DATED }),
    "/get?2": { body: NEW, headers: DATED },
  });
  const urls = Object.keys(routes).map((path) => origin.url + path);
  const vault = testVault({ prefetch: urls, retries: 1 });
  expect(urls.map((await vault.sync()).said)).toEqual(urls.map(() => "new"));
  expect(urls.filter((url) => vault.text(url) !== NEW)).toEqual([]);
});

test("attempts that make progress do not count against retries, but attempts that restart do", async () => {
  const tenth: Handler = ({ headers, socket }, response) => {
    const start = Number(/\d+/.exec(headers.range ?? "0"));
    const range = start ? { "content-range": `bytes ${start}-${OLD.length - 1}/${OLD.length}` } : {};
    response.writeHead(start ? 206 : 200, { etag: '"1"', "content-length": OLD.length - start, ...range });
    response.write(OLD.slice(start, start + OLD.length / 10), () => socket.end());
  };
  const origin = await startOrigin({ "/flaky": tenth, "/hopeless": half() });
  const vault = testVault({ prefetch: [`${origin.url}/flaky`, `${origin.url}/hopeless`], retries: 1 });
  expect((await vault.sync()).said(`${origin.url}/hopeless`)).toMatch(/^failed: the connection was closed/);
  expect(vault.text(`${origin.url}/flaky`)).toBe(OLD);
  expect(origin.requests.filter(({ path }) => path === "/hopeless")).toHaveLength(2);
});

/** Sends each response once, and then repeats the last. */
function inTurn(...answers: Routes[string][]): Handler {
  return (request, response) => {
    const answer = answers.length > 1 ? answers.shift() : answers[0];
    return typeof answer === "function" ? answer(request, response) : answer;
  };
}

/** Announces `OLD`, and sends half of it. */
function half({ stall = false, headers = { etag: etagOf(OLD) } as object } = {}): Handler {
  return ({ socket }, response) => {
    for (const [name, value] of Object.entries(headers)) if (value) response.setHeader(name, value);
    response.writeHead(200, { "content-length": OLD.length }).write(OLD.slice(0, HALF), () => stall || socket.end());
  };
}

/** Serves `NEW`, and from `start` on for any `Range`. */
function anyRange(start: number, headers: object): Handler {
  const range = { "content-range": `bytes ${start}-${NEW.length - 1}/${NEW.length}` };
  return (request) =>
    request.headers.range ? { status: 206, body: NEW.slice(start), headers: { ...headers, ...range } } : NEW;
}
