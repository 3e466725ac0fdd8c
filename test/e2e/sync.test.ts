import { chmodSync, existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { cliPath, runProgram } from "../support/cli.ts";
import { commit, makeRepository, startGitOrigin } from "../support/git-origin.ts";
import { type Routes, startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { askedPaths, makeSite, missLog, numberedUrls } from "../support/site.ts";
import { tempDir } from "../support/temp.ts";

describe("inputs", () => {
  test("the same URL from the config, a list and two miss logs is one job", async () => {
    const origin = await startOrigin({ "/a~b": "body" });
    const url = `${origin.url}/a~b`;
    const site = makeSite(
      { prefetch: [url], prefetch_files: ["list.txt"] },
      {
        "list.txt": `${url}#part\n`,
        "requests/1.yaml": missLog(url),
        "requests/2.yaml": missLog(`${origin.url}/a%7eb`),
      },
    );
    const { status, stdout } = await site.sync();
    expect([status, askedPaths(origin)]).toEqual([0, ["/a~b"]]);
    expect(stdout.match(/^\[/gm)).toHaveLength(1);
  });

  test("a bad entry and an unreadable miss log are warnings, and no log is changed", async () => {
    const origin = await startOrigin({ "/good": "good" });
    const logs = {
      "requests/a.yaml": missLog("file:///etc/hostname", `${origin.url}/good`),
      "requests/b.yaml": "{{{ not yaml\n",
    };
    const site = makeSite({ allow_hosts: [origin.host] }, logs);
    const stateOf = (name: string) => [
      readFileSync(join(site.dir, name), "utf8"),
      statSync(join(site.dir, name)).ctimeMs,
    ];
    const before = Object.keys(logs).map(stateOf);
    const { status, stdout, stderr } = await site.sync();
    expect([status, site.read(origin, "good")]).toEqual([0, "good"]);
    expect(stderr).toMatch(/^requests\/a.yaml:3: skipped an entry: .*\nrequests\/b.yaml:\d+: skipped this miss log/);
    expect(stdout).toContain("1 new, 0 changed, 0 unchanged, 0 absent, 1 skipped, 0 failed");
    expect(Object.keys(logs).map(stateOf)).toEqual(before);
  });

  test("an invalid list stops the run before any fetch", async () => {
    const origin = await startOrigin({ "/a": "a" });
    const site = makeSite(
      { prefetch: [`${origin.url}/a`], prefetch_files: ["list.yaml"] },
      { "list.yaml": `entries:\n  - {kind: gti, url: "${origin.url}/b"}\n` },
    );
    const { status, stdout, stderr } = await site.sync();
    expect([status, stdout, origin.connections, existsSync(join(site.dir, "tree"))]).toEqual([1, "", 0, false]);
    expect(stderr).toMatch(/^list.yaml:2:\d+: kind must be .*"gti"\.?\n$/);
  });

  test("the URL of an earlier miss is refreshed after its log is replaced, but a URL removed from a list is not", async () => {
    const routes: Routes = { "/missed": "old", "/listed": "old", "/next": "next" };
    const origin = await startOrigin(routes);
    const site = makeSite(
      { prefetch: [`${origin.url}/listed`] },
      { "requests/log.yaml": missLog(`${origin.url}/missed`, `${origin.url}/late`) },
    );
    await site.sync();
    Object.assign(routes, { "/missed": "new", "/listed": "new", "/late": "late" });
    site.configure({ allow_hosts: [origin.host] });
    site.write({ "requests/log.yaml": missLog(`${origin.url}/next`) });
    expect((await site.sync()).status).toBe(0);
    const held = ["missed", "late", "next", "listed"].map((path) => site.read(origin, path));
    expect(held).toEqual(["new", "late", "next", "old"]);
  });

  test("a missed repository that was absent is mirrored once it exists, though its log is gone", async () => {
    const repositories = tempDir();
    const origin = await startGitOrigin(repositories);
    afterTest(origin.close);
    const log = `kind: git\nrequests:\n  - ${origin.url}/app\n`;
    const site = makeSite({ allow_hosts: [origin.host] }, { "requests/log.yaml": log });
    expect((await site.sync()).stdout).toContain("1 absent");
    commit(makeRepository(join(repositories, "app")));
    site.write({ "requests/log.yaml": missLog() });
    expect((await site.sync()).stdout).toMatch(/^\[OK\] clone .*\n1 new/);
    expect(existsSync(site.fileOf(origin, "app.git/info/refs"))).toBe(true);
  });
});

describe("follow-ups", () => {
  const page = { headers: { "content-type": "text/html" }, body: "<p>" };

  test("a follow-up runs a job again only if it requests something more", async () => {
    const moved = { status: 301, headers: { location: "/docs/" } };
    const origin = await startOrigin({ "/docs/": page, "/same": moved, "/more": moved });
    const targetLines = async (entry: unknown) => {
      const { stdout } = await makeSite({ max_parallel: 1, prefetch: [`${origin.url}/docs/`, entry] }).sync("--json");
      return stdout.split("\n").filter((line) => line.includes(`"url":"${origin.url}/docs/"`));
    };
    expect(await targetLines(`${origin.url}/same`)).toHaveLength(1);
    expect(await targetLines({ url: `${origin.url}/more`, accept: "text/html" })).toHaveLength(2);
    expect(origin.requests.at(-1)).toMatchObject({ path: "/docs/", headers: { accept: "text/html" } });
  });

  test("a password does not follow a redirect to another host's page that is listed too", async () => {
    const target = await startOrigin({ "/page": page });
    const source = await startOrigin({ "/old": { status: 301, headers: { location: `${target.url}/page` } } });
    const site = makeSite({ prefetch: [`${target.url}/page`, `http://user:secret@${source.host}/old`] });
    expect((await site.sync()).status).toBe(0);
    expect(source.requests[0]?.headers.authorization).toMatch(/^Basic /);
    expect(new Set(target.requests.map(({ headers }) => headers.authorization))).toEqual(new Set([undefined]));
  });
});

describe("stopping", () => {
  test.each(["SIGINT", "SIGTERM"] as const)(
    "%s keeps and reports what was fetched, and frees the tree",
    async (signal) => {
      let stalls = true;
      const origin = await startOrigin(({ url }) => (url === "/slow" && stalls ? undefined : "body"));
      const site = makeSite({ max_parallel: 1, prefetch: [...numberedUrls(origin, 3), `${origin.url}/slow`] });
      const running = site.start("--once");
      await vi.waitUntil(() => askedPaths(origin).includes("/slow"), { timeout: 30_000, interval: 1 });
      const { status, stdout, stderr } = await running.stop(signal);
      expect([status, stderr]).toEqual([130, ""]);
      expect(stdout).toMatch(/^(\[OK\] .*\n){3}Interrupted: 3 new, .* 0 failed; .*\n$/);
      expect(existsSync(join(site.dir, "tree/.url-vault/lock"))).toBe(false);
      stalls = false;
      expect((await site.sync()).stdout).toContain("1 new, 0 changed, 3 unchanged");
    },
  );

  test("a signal ends a host's pause", async () => {
    const origin = await startOrigin({ "/a": { status: 429, headers: { "retry-after": 100 } } });
    const running = makeSite({ prefetch: [`${origin.url}/a`] }).start("--once");
    await running.waitFor(`${origin.host}: HTTP 429 Too Many Requests; pausing it for 1m 40s`);
    expect((await running.stop()).status).toBe(130);
  });

  test("a second sync of a locked tree exits with 75, and names the process that has the lock", async () => {
    const origin = await startOrigin(() => undefined);
    const site = makeSite({ prefetch: [`${origin.url}/slow`] });
    const holder = site.start("--once");
    await vi.waitUntil(() => origin.requests.length > 0, 30_000);
    const { status, stderr } = await site.sync();
    expect([status, origin.requests.length]).toEqual([75, 1]);
    expect(stderr).toContain(`is being written by process ${holder.pid} `);
  });
});

describe("a destination that cannot be written", () => {
  test("under a file, it is one line that says where and what to do", async () => {
    const { status, stderr } = await makeSite({ destination_dir: "file/tree" }, { file: "" }).sync();
    expect(status).toBe(1);
    expect(stderr).toMatch(/^\S+\/file\/tree\S*: a part of the path is not a directory\. Check the path\.\n$/);
  });

  test("without write permission, the error says so", async () => {
    const site = makeSite({});
    mkdirSync(join(site.dir, "tree"));
    chmodSync(join(site.dir, "tree"), 0o555);
    // Root may write anywhere, unless it gives up that right.
    const asUser = process.getuid?.() === 0 ? [needs("setpriv"), "--bounding-set=-dac_override"] : [];
    const [program, ...args] = [...asUser, process.execPath, cliPath(), "--once"];
    const { status, stderr } = await runProgram(program!, args, { cwd: site.dir });
    expect(status).toBe(1);
    expect(stderr).toMatch(/^\S+\/tree\S*: permission denied\. Check its owner and mode\.\n$/);
  });
});
