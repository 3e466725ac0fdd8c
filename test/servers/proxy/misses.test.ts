import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { keyOf } from "../../../vault/layout.ts";
import { readMissLog } from "../../../vault/miss-log/read-miss-log.ts";
import { cliPath, runProgram } from "../../support/cli.ts";
import { needs } from "../../support/programs.ts";
import { startProxy } from "../../support/proxy.ts";
import { tempDir, writeFiles } from "../../support/temp.ts";
import { draft, known, store, write } from "../../support/writer.ts";

// The proxy is offline, and nothing listens there.
const ORIGIN = "http://127.0.0.1:9";
const REFS = "info/refs?service=git-upload-pack";

const logged = async (file: string) => (await readMissLog(file)).misses.map(({ href }) => href.slice(ORIGIN.length));
const soon = (file: string) => expect.poll(() => logged(file), { timeout: 15_000 });

test("a miss is a 404 that says what to do, and is in the log while the proxy runs", async () => {
  const { get, missLog, running } = await startProxy(tempDir());
  const { status, headers, text } = await get(`${ORIGIN}/a`, { accept: "*/*" });
  expect(status).toBe(404);
  expect(headers).toMatchObject({ "cache-control": "no-store", "x-url-vault-cache": "miss" });
  expect(text).toMatch(/\/a is not in the tree.\nThe request was logged.\n.*--once/);
  await soon(missLog).toEqual(["/a"]);
  expect(readFileSync(missLog, "utf8")).not.toContain("accept");
  await get(`${ORIGIN}/a`, { accept: "text/html" }, "HEAD");
  await get(`${ORIGIN}/a`, { accept: "caf\u00e9" }, "HEAD");
  expect((await running.stop()).stderr).toContain("3 misses");
  expect((await readMissLog(missLog)).misses).toMatchObject([
    { count: 3, lastMethod: "HEAD", accepts: ["*/*", "text/html"], lastSeen: expect.stringMatching(/T[\d:]{8}Z$/) },
  ]);
});

test("a request that is never logged gets a 404 that says why", async () => {
  const cwd = tempDir({ "config.yaml": "destination_dir: tree\ndeny_hosts: ['127.0.0.1:7']\n" });
  const { get, missLog, running } = await startProxy(tempDir(), ["--config", join(cwd, "config.yaml")]);
  for (const [url, why, method] of [
    [`${ORIGIN}/-/npm/v1/security/advisories/bulk`, "only responses to GET", "POST"],
    [`${ORIGIN}/a?access_token=hunter2`, "a secret or a signature (access_token)"],
    ["http://127.0.0.1:7/a", "deny_hosts"],
    [`${ORIGIN}/r.git/objects/info/http-alternates`, "only checks whether"],
    [`${ORIGIN}/r.git/objects/ab/${"c".repeat(38)}`, "only checks whether"],
  ]) {
    const { status, text } = await get(url!, {}, method);
    expect([status, text]).toEqual([404, expect.stringContaining(why!)]);
    expect(text).toContain("not logged");
    expect(text).not.toContain("hunter2");
  }
  expect((await get(`${ORIGIN}/r.git/info/refs?service=git-receive-pack`)).text).toContain("read-only");
  await running.stop();
  expect(existsSync(missLog)).toBe(false);
});

test("a request with credentials is logged without them", async () => {
  const { get, missLog, running } = await startProxy(tempDir());
  await get("http://me:hunter2@127.0.0.1:9/a", { authorization: "Bearer hunter2", cookie: "id=hunter2" });
  await running.stop();
  expect(await logged(missLog)).toEqual(["/a"]);
  expect(readFileSync(missLog, "utf8")).not.toContain("hunter2");
});

test("with a log that cannot be written the proxy warns once, keeps serving, and does not claim to log", async () => {
  const root = tempDir({ file: "", "http/127.0.0.1+9/held": "held" });
  const { get, running } = await startProxy(root, ["--miss-log", join(root, "file/m.yaml")]);
  await running.waitFor("cannot write the miss log");
  expect((await get(`${ORIGIN}/a`)).text).toContain("not logged yet");
  expect((await get(`${ORIGIN}/held`)).text).toBe("held");
  expect((await running.stop()).stderr.match(/cannot write/g)).toHaveLength(1);
});

test("proxies that share a log and end together keep each other's counts", async () => {
  const [root, missLog] = [tempDir(), join(tempDir(), "m.yaml")];
  const proxies = await Promise.all([0, 1, 2].map(() => startProxy(root, ["--miss-log", missLog])));
  for (let round = 0; round < 30; round++) await Promise.all(proxies.map(({ get }) => get(`${ORIGIN}/${round % 2}`)));
  await Promise.all(proxies.map(({ running }) => running.stop()));
  expect((await readMissLog(missLog)).misses.map(({ count }) => count)).toEqual([45, 45]);
});

test("misses leave the log by themselves once the tree can serve all of their requests", async () => {
  const root = tempDir();
  const { get, missLog } = await startProxy(root);
  const paths = ["/body", "/body?v=1", "/moved", "/absent", "/html", `/none/${REFS}`, `/r/${REFS}`, "/by-hand"];
  for (const path of paths) await get(ORIGIN + path);
  await get(`${ORIGIN}/html`, { accept: "application/json" });
  await soon(missLog).toEqual(paths);

  await write(root, (tree) => [
    draft(tree, `${ORIGIN}/body`),
    draft(tree, `${ORIGIN}/html`, "<p>", { headers: { "content-type": "text/html" } }),
    { ...known(`${ORIGIN}/moved`), kind: "redirect", status: 301, location: `${ORIGIN}/body` },
    { ...known(`${ORIGIN}/absent`), kind: "absent", status: 404 },
    { ...known(`${ORIGIN}/none`), key: keyOf("git", new URL(`${ORIGIN}/none`)), kind: "absent", status: 404 },
  ]);
  await soon(missLog).toEqual(["/body?v=1", "/html", `/r/${REFS}`, "/by-hand"]);

  writeFiles(root, { "http/127.0.0.1+9/by-hand": "x" });
  await runProgram("git", ["init", "--bare", join(root, "http/127.0.0.1/r.git")]);
  await soon(missLog).toEqual(["/body?v=1", "/html"]);
});

test("at startup, misses that the tree can serve leave the log, unless the body is damaged", async () => {
  const root = tempDir();
  await store(root, { [`${ORIGIN}/good`]: "good", [`${ORIGIN}/bad`]: "good" });
  writeFileSync(join(root, "http/127.0.0.1+9/bad"), "evil");
  const missLog = join(tempDir({ "m.yaml": `requests:\n- ${ORIGIN}/bad\n- ${ORIGIN}/good\n` }), "m.yaml");
  const { get, running } = await startProxy(root, ["--miss-log", missLog]);
  await soon(missLog).toEqual(["/bad"]);
  expect((await get(`${ORIGIN}/bad`)).status).toBe(404);
  await running.stop();
  expect((await readMissLog(missLog)).misses).toMatchObject([{ count: 2 }]);
});

test("SIGHUP stops the proxy as SIGTERM does, even if it comes again, and the last misses are in the log", async () => {
  const { get, missLog, running } = await startProxy(tempDir());
  await get(`${ORIGIN}/last`);
  running.stop("SIGHUP");
  await sleep(2);
  expect((await running.stop("SIGHUP")).stderr).toContain("Stopped after 0 hits and 1 miss.");
  expect(await logged(missLog)).toEqual(["/last"]);
});

test("a proxy that stops with a log that cannot be written says where the misses are", async () => {
  const root = tempDir({ file: "" });
  const flags = ["--miss-log", join(root, "file/m.yaml")];
  const { get, running } = await startProxy(root, flags, { env: { TMPDIR: tempDir() } });
  await get(`${ORIGIN}/a`);
  expect(await logged(/they are in (\S+)\. /.exec((await running.stop()).stderr)![1]!)).toEqual(["/a"]);
});

test("a proxy whose terminal closes exits with 130, and does not crash", async () => {
  const script = `
import os, pty, sys
pid, terminal = pty.fork()
if pid == 0: os.execv(sys.argv[1], sys.argv[1:])
shown = b""
while b"Miss log" not in shown: shown += os.read(terminal, 1000)
os.close(terminal)
print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))`;
  const serve = ["serve", "--root", tempDir(), "--port", "0", "--miss-log", "misses.yaml", "--ca-dir", "ca"];
  const { stdout } = await runProgram(needs("python3"), ["-c", script, process.execPath, cliPath(), ...serve]);
  expect(stdout).toBe("130\n");
});
