import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { CHECKOUT, cliPath, runCli, runProgram, startProgram } from "../support/cli.ts";
import { type Routes, startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { makeGate, makeSite, missLog, numberedUrls } from "../support/site.ts";
import { tempDir } from "../support/temp.ts";
import { startCrateRegistry } from "../support/trips/crate-registry.ts";

/** A site whose next sync has one result of each status. */
async function siteOfEveryStatus() {
  const routes: Routes = { "/changed": "old", "/unchanged": "same" };
  const origin = await startOrigin(routes);
  const refused = await startOrigin({});
  const urls = (...paths: string[]) => paths.map((path) => `${origin.url}/${path}`);
  const site = makeSite({ prefetch: urls("changed", "unchanged") });
  await site.sync();
  Object.assign(routes, { "/changed": "newer", "/new": "new" });
  site.configure({ prefetch: urls("changed", "unchanged", "new", "failed") });
  site.write({ "requests/log.yaml": missLog(...urls("absent"), `${refused.url}/skipped`) });
  const line = (label: string, action: string, path: string, detail: string) =>
    `[${label}] ${action} ${origin.url}/${path} -> ${site.fileOf(origin, path)} :: ${detail}`;
  return { origin, refused, site, line };
}

const SUMMARY = /^1 new, 1 changed, 1 unchanged, 1 absent, 1 skipped, 1 failed; 8 B in [\d.]+s$/m;
const linesOf = (text: string) => text.trimEnd().split("\n");

describe("off a terminal", () => {
  test("it prints a line an item and then a summary, and a failure makes the status 1", async () => {
    const { refused, site, line } = await siteOfEveryStatus();
    const { status, stdout, stderr } = await site.sync();
    const lines = linesOf(stdout);
    expect(status).toBe(1);
    expect(lines.pop()).toMatch(SUMMARY);
    expect(lines.sort()).toEqual([
      line("ERROR", "download", "failed", "HTTP 404 Not Found"),
      line("OK", "download", "absent", "absent: HTTP 404 Not Found"),
      line("OK", "download", "new", "ok"),
      line("OK", "refresh", "changed", "ok"),
      line("OK", "refresh", "unchanged", "unchanged"),
      expect.stringContaining(`[SKIP] download ${refused.url}/skipped -> `),
    ]);
    expect(stderr).toMatch(/^requests\/log.yaml:5: skipped http:.*allow_hosts.*\n$/);
  });

  test("--json puts nothing but results on standard output", async () => {
    const { origin, site } = await siteOfEveryStatus();
    const { stdout, stderr } = await site.sync("--json");
    const results = linesOf(stdout).map((line) => JSON.parse(line));
    expect(results).toHaveLength(6);
    for (const { url, status } of results) expect(url).toMatch(new RegExp(`/${status}$`));
    expect(results).toContainEqual({
      status: "changed",
      kind: "url",
      action: "refresh",
      url: `${origin.url}/changed`,
      path: site.fileOf(origin, "changed"),
      bytes: 5,
      detail: null,
      asked_by: "config.yaml:4",
    });
    expect(stderr).toMatch(SUMMARY);
  });

  test("--quiet prints only the failure", async () => {
    const { site, line } = await siteOfEveryStatus();
    const stdout = `${line("ERROR", "download", "failed", "HTTP 404 Not Found")}\n`;
    expect(await site.sync("--quiet")).toEqual({ status: 1, stdout, stderr: "" });
  });

  test("sync is --once, and --root replaces destination_dir", async () => {
    const origin = await startOrigin({ "/a": "a" });
    const site = makeSite({ prefetch: [`${origin.url}/a`] });
    expect((await site.start("sync", "--root", "other").exited).stdout).toContain(` -> ${site.dir}/other/http/`);
    expect(readdirSync(site.dir).sort()).toEqual(["config.yaml", "other"]);
  });

  test("control characters in a file's name reach no output as they are", async () => {
    const origin = await startOrigin({});
    const name = "requests/a\x1b[2J\n\x9b\u202e.yaml";
    const site = makeSite({}, { [name]: missLog(`${origin.url}/a`, "no url") });
    const [plain, json] = [await site.sync("--dry-run"), await site.sync("--json")];
    for (const text of [plain.stdout, plain.stderr, json.stdout, json.stderr]) {
      expect(text).toMatch(/^[ -~\n]+$/);
      expect(text).not.toContain("[2J\n");
    }
    expect(JSON.parse(json.stdout).asked_by).toContain("[2J");
  });

  test("a closed pipe does not stop the sync", async () => {
    const origin = await startOrigin(() => "body");
    const site = makeSite({ prefetch: numberedUrls(origin, 50) });
    const script = '{ "$@"; echo "status $?" >&2; } | true';
    const { stderr } = await runProgram("sh", ["-c", script, "sh", process.execPath, cliPath(), "--once"], {
      cwd: site.dir,
    });
    expect([stderr, readdirSync(site.fileOf(origin, "")).length]).toEqual(["status 0\n", 50]);
  });

  test.runIf(existsSync("/dev/full"))("output that cannot be written is reported, and the sync continues", async () => {
    const origin = await startOrigin({ "/a": "a" });
    const site = makeSite({ prefetch: [`${origin.url}/a`] });
    const args = ["-c", '"$@" >/dev/full', "sh", process.execPath, cliPath(), "--once"];
    const { status, stderr } = await runProgram("sh", args, { cwd: site.dir });
    expect([status, site.read(origin, "a")]).toEqual([1, "a"]);
    expect(stderr).toMatch(/^standard output: the disk is full.*\n$/);
  });
});

describe("--dry-run", () => {
  test("prints the plan, requests nothing and writes nothing", async () => {
    const origin = await startOrigin({ "/a": "a" });
    const site = makeSite({ prefetch: [`${origin.url}/a`] });
    const line = `${origin.url}/a -> ${site.fileOf(origin, "a")} :: config.yaml:4`;
    const stdout = `[PLAN] download ${line}\n1 job planned: 1 to fetch, 0 to refresh\n`;
    expect(await site.start("--dry-run").exited).toEqual({ status: 0, stdout, stderr: "" });
    expect([origin.connections, readdirSync(site.dir)]).toEqual([0, ["config.yaml"]]);
    await site.sync();
    expect(JSON.parse((await site.sync("--dry-run", "--json")).stdout)).toMatchObject({
      status: "planned",
      action: "refresh",
    });
    expect(origin.requests).toHaveLength(1);
  });

  test("counts a stored package, and with expand: false plans none of a miss log, and says why", async () => {
    const crates = await startCrateRegistry();
    afterTest(crates.close);
    await crates.publish("a", "1.0.0");
    const entry = (name: string) => ({ kind: "crate", name, registry: crates.index });
    const log = JSON.stringify({ kind: "url", packages: [entry("b")], requests: [] });
    const site = makeSite({ prefetch: [entry("a")], expand: false }, { "requests/log.yaml": log });
    await site.sync();
    const { stdout, stderr } = await site.sync("--dry-run");
    expect(stdout).toContain("1 job planned: 0 to fetch, 1 to refresh");
    expect(stderr).toMatch(/^requests\/log.yaml:1: this log's packages are not fetched, .* expand: false/);
    const status = JSON.parse((await runCli(["status", "--json"], { cwd: site.dir })).stdout);
    expect(status.lacking).toMatchObject([{ url: "crate:b", reason: "expand_off" }]);
  });

  test("plans the shipped config without a warning", async () => {
    const root = join(tempDir(), "tree");
    const { status, stdout, stderr } = await runCli(["--once", "--dry-run", "--root", root], { cwd: CHECKOUT });
    expect([status, stderr, existsSync(root)]).toEqual([0, "", false]);
    expect(stdout.match(/^\[PLAN\] clone /gm)?.length).toBeGreaterThan(20);
  });
});

test("on a terminal, a live display runs below the failures, and only they and the summary remain", async () => {
  const script = needs("script");
  const gate = makeGate();
  const origin = await startOrigin({
    "/ok": "ok",
    "/slow": async (_, response) => {
      response.write(Buffer.alloc(2048));
      await gate.opened;
      response.end();
    },
  });
  const site = makeSite({ prefetch: ["ok", "gone", "slow"].map((path) => `${origin.url}/${path}`) });
  const env = { TERM: "xterm", SHELL: "/bin/sh", NODE: process.execPath, CLI: cliPath() };
  const command = ["sh", "-c", '"$NODE" "$CLI" --once'];
  const args = process.platform === "linux" ? ["-qec", command[2], "/dev/null"] : ["-q", "/dev/null", ...command];
  const running = startProgram(script, args, { cwd: site.dir, env });
  await running.waitFor(/\[#{13}-{7}\] 2 of 3 {2}2\.0 KiB {2}[\d.]+ \w+\/s {2}1 failed\r\n {2}http:\S+\/slow\r\n/);
  gate.open();
  const { status, stdout } = await running.exited;
  expect(status).toBe(1);
  expect(screenAfter(stdout)).toEqual([
    expect.stringMatching(/^\[ERROR\] .*gone/),
    expect.stringMatching(/^2 new/),
    "",
  ]);
  expect(stdout.lastIndexOf("\x1b[?7h")).toBeGreaterThan(stdout.lastIndexOf("\x1b[?7l"));
});

/** The rows that stay on a terminal which knows "up so many rows and erase from there". */
function screenAfter(output: string): string[] {
  let rows = [""];
  for (const piece of output.replaceAll("\r", "").split("\x1b")) {
    const [code = "", up] = /^\[(?:(\d+)F|J|\?7[hl])/.exec(piece) ?? [];
    if (up) rows = [...rows.slice(0, -1 - Number(up)), ""];
    rows.push(...(rows.pop() + piece.slice(code.length)).split("\n"));
  }
  return rows;
}
