import { appendFileSync, existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { lockTree } from "../../vault/lock.ts";
import { startCli } from "../support/cli.ts";
import { startOrigin } from "../support/origin.ts";
import { askedPaths, makeGate, makeSite, missLog, numberedUrls } from "../support/site.ts";

const SUMMARY = / failed; /;
/** Longer than the watcher takes to notice a file. */
const NOTICE_MS = 1200;

/** A watcher whose first cycle, of `/listed`, is over. */
async function startWatcher(config: object = {}, files: Record<string, string> = {}) {
  const origin = await startOrigin(({ url }) => `body of ${url}`);
  const keys = { prefetch: [`${origin.url}/listed`], ...config };
  const site = makeSite(keys, files);
  const watcher = site.watch();
  await watcher.waitFor(SUMMARY);
  const fetched = (path: string) => watcher.waitFor(`[OK] download ${origin.url}${path} `, { timeout: 10_000 });
  return { origin, keys, site, watcher, fetched, at: (name: string) => join(site.dir, name) };
}

test("a full cycle runs every update_period, and no sooner", async () => {
  const times: number[] = [];
  const origin = await startOrigin(() => `version ${times.push(performance.now())}`);
  const watcher = makeSite({ update_period: "400ms", prefetch: [origin.url] }).watch();
  await watcher.waitFor("1 changed", { times: 2 });
  expect(Math.min(times[1] - times[0], times[2] - times[1])).toBeGreaterThan(400);
  expect((await watcher.stop()).status).toBe(130);
});

test("a clock that is set back does not delay the next cycle", async () => {
  let version = 0;
  const origin = await startOrigin(() => `version ${++version}`);
  const site = makeSite({ update_period: "500ms", prefetch: [origin.url] });
  // It runs backwards, so that it is set back during every wait.
  site.write({ "clock.cjs": "const { now } = Date, start = now(); Date.now = () => 2 * start - now();" });
  const watcher = startCli([], { cwd: site.dir, env: { NODE_OPTIONS: "--require ./clock.cjs" } });
  await watcher.waitFor("1 changed", { times: 2, timeout: 20_000 });
  expect((await watcher.stop("SIGHUP")).status).toBe(130);
});

test("a miss log is fetched from a folder that is new, made again or swapped, and nothing else is refreshed", async () => {
  const { origin, site, fetched, at } = await startWatcher({ request_files: ["in/requests"] });
  site.write({ "in/requests/a.yaml": missLog(`${origin.url}/new`) });
  await fetched("/new");

  rmSync(at("in/requests"), { recursive: true });
  mkdirSync(at("in/requests"));
  await sleep(NOTICE_MS);
  site.write({ "in/requests/b.yaml": missLog(`${origin.url}/again`) });
  await fetched("/again");

  site.write({ "stick/requests/b.yaml": missLog(`${origin.url}/swapped`) });
  renameSync(at("in"), at("old"));
  renameSync(at("stick"), at("in"));
  await fetched("/swapped");
  site.write({ "in/requests/c.yaml": missLog(`${origin.url}/after`) });
  await fetched("/after");
  expect(askedPaths(origin)).toEqual(["/listed", "/new", "/again", "/swapped", "/after"]);
});

test("temporary files start nothing, and a file that is renamed into place is fetched", async () => {
  const { origin, site, watcher, fetched, at } = await startWatcher({}, { "requests/.gitkeep": "" });
  site.write({
    "requests/._x.yaml": missLog(`${origin.url}/twin`),
    "requests/x.yaml~": missLog(`${origin.url}/backup`),
    "requests/x.yaml.part": missLog(`${origin.url}/renamed`),
  });
  await sleep(NOTICE_MS);
  expect(askedPaths(origin)).toEqual(["/listed"]);
  renameSync(at("requests/x.yaml.part"), at("requests/x.yaml"));
  await fetched("/renamed");
  expect([askedPaths(origin), watcher.stderr]).toEqual([["/listed", "/renamed"], ""]);
});

test("a log that is written slowly never yields half a URL, and its end is not missed", async () => {
  const { origin, fetched, at } = await startWatcher({}, { "requests/.gitkeep": "" });
  const [start, middle, end] = missLog(`${origin.url}/first|-whole`, `${origin.url}/second|-whole`).split("|");
  for (const piece of [start, middle, end]) {
    appendFileSync(at("requests/slow.yaml"), piece);
    await sleep(800);
  }
  await fetched("/second-whole");
  expect(askedPaths(origin).sort()).toEqual(["/first-whole", "/listed", "/second-whole"]);
});

test("the target of a missed redirect is not refreshed by the next miss log", async () => {
  const origin = await startOrigin(({ url }) =>
    url === "/docs" ? { status: 301, headers: { location: "/docs/" } } : "x",
  );
  const site = makeSite({ allow_hosts: [origin.host] }, { "requests/a.yaml": missLog(`${origin.url}/docs`) });
  const watcher = site.watch();
  await watcher.waitFor(SUMMARY);
  origin.requests.length = 0;
  site.write({ "requests/b.yaml": missLog(`${origin.url}/b`) });
  await watcher.waitFor(SUMMARY, { times: 2 });
  expect(askedPaths(origin)).toEqual(["/b"]);
});

test("a miss log that arrives during a long cycle goes to its front", async () => {
  const gate = makeGate();
  let missed = false;
  const origin = await startOrigin(async ({ url }) => {
    if (url === "/missed") missed = true;
    else await (missed ? gate.opened : sleep(200));
    return "body";
  });
  const site = makeSite({ max_parallel: 2, prefetch: numberedUrls(origin, 200) });
  const watcher = site.watch();
  await watcher.waitFor("[OK]");
  site.write({ "requests/a.yaml": missLog(`${origin.url}/missed`) });
  await watcher.waitFor(`[OK] download ${origin.url}/missed`);
  expect(origin.requests.length).toBeLessThan(150);
  gate.open();
  await watcher.waitFor("201 new");
  expect(origin.requests).toHaveLength(201);
});

test("a config that becomes invalid is reported once, and the last good one stays until it is fixed", async () => {
  const { origin, keys, site, watcher, fetched } = await startWatcher();
  site.configure({ ...keys, max_parallel: 0 });
  await watcher.waitFor("the last good config and lists stay in use");
  site.write({ "requests/a.yaml": missLog(`${origin.url}/missed`) });
  await fetched("/missed");
  site.configure({ prefetch: [...keys.prefetch, `${origin.url}/added`] });
  await fetched("/added");
  expect(watcher.stderr).toMatch(/^config.yaml:\d+:\d+: max_parallel must be .*\n.*last good.*\n$/);
  expect(askedPaths(origin)).toEqual(["/listed", "/missed", "/added"]);
});

test("a new destination_dir is filled at once", async () => {
  const { origin, keys, site, watcher, at } = await startWatcher();
  site.configure({ ...keys, destination_dir: "other" });
  await watcher.waitFor(SUMMARY, { times: 2 });
  expect(existsSync(at(`other/http/127.0.0.1+${origin.port}/listed`))).toBe(true);
});

test("a miss that was skipped is fetched once the config allows its host", async () => {
  const origin = await startOrigin({ "/a": "a" });
  const site = makeSite({}, { "requests/a.yaml": missLog(`${origin.url}/a`) });
  const watcher = site.watch();
  await watcher.waitFor("1 skipped");
  site.configure({ allow_hosts: [origin.host] });
  await watcher.waitFor("1 new");
  expect(askedPaths(origin)).toEqual(["/a"]);
});

test("the tree is unlocked between cycles, and a locked one is reported once and waited for", async () => {
  const { origin, site, watcher, fetched, at } = await startWatcher();
  await vi.waitUntil(() => !existsSync(at("tree/.url-vault/lock")), 10_000);
  const lock = await lockTree(at("tree"));
  site.write({ "requests/a.yaml": missLog(`${origin.url}/missed`) });
  await watcher.waitFor("is being written by");
  await sleep(2500);
  expect(askedPaths(origin)).toEqual(["/listed"]);
  lock.release();
  await fetched("/missed");
  expect(watcher.stderr.trim().split("\n")).toHaveLength(1);
});

test("neither a failure nor a tree inside a watched folder makes it spin", async () => {
  const origin = await startOrigin({ "/list.txt": "# a body with a list's name\n" });
  const prefetch = [`${origin.url}/list.txt`, `${origin.url}/gone`];
  const watcher = makeSite({ prefetch, request_files: ["."], update_period: "30d" }).watch();
  await watcher.waitFor("1 failed");
  await sleep(NOTICE_MS);
  const { status, stdout, stderr } = await watcher.stop();
  expect([status, stderr, origin.requests.length, stdout.split(SUMMARY).length - 1]).toEqual([130, "", 2, 1]);
});

test("a config that is invalid at the start ends the watcher", async () => {
  const { status, stderr } = await makeSite({ update_period: "soon" }).watch().exited;
  expect([status, stderr]).toEqual([1, expect.stringContaining("update_period must be a duration")]);
});

test("a lock file that changes in a folder, or appears under a glob, is fetched at once", async () => {
  const lock = (url?: string) =>
    JSON.stringify({
      lockfileVersion: 3,
      packages: url ? { "node_modules/a": { version: "1.0.0", resolved: url } } : {},
    });
  const files = { "app/package-lock.json": lock(), "more/old/package-lock.json": lock() };
  const { origin, site, fetched } = await startWatcher({ lock_files: ["app", "more/**/package-lock.json"] }, files);
  site.write({ "app/package-lock.json": lock(`${origin.url}/changed.tgz`) });
  await fetched("/changed.tgz");
  site.write({ "more/new/deep/package-lock.json": lock(`${origin.url}/new.tgz`) });
  await fetched("/new.tgz");
  expect(askedPaths(origin)).toEqual(["/listed", "/changed.tgz", "/new.tgz"]);
});
