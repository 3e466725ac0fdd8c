import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readMissLog } from "../../vault/miss-log/read-miss-log.ts";
import { type RunOptions, runCli, startCli } from "../support/cli.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { tempDir } from "../support/temp.ts";
import { store } from "../support/writer.ts";

function setUp(files: Record<string, string> = {}) {
  const missLog = join(tempDir(), "misses.yaml");
  const flags = ["exec", "--root", tempDir(files), "--miss-log", missLog];
  const start = (args: string[], options?: RunOptions) => startCli([...flags, ...args], options);
  return { missLog, start, exec: (args: string[], options?: RunOptions) => start(args, options).exited };
}

test("the command gets its input and its own flags, and gives its output and status", async () => {
  const run = await setUp().exec(["sh", "-c", 'cat; echo "$0" >&2; exit 7', "--help"], { input: "text" });
  expect(run).toEqual({ status: 7, stdout: "text", stderr: "--help\n" });
});

test("a command that is missing, cannot run or is killed gives a shell's status", async () => {
  const { exec } = setUp();
  expect(await exec(["--", "no-such-command"])).toMatchObject({
    status: 127,
    stderr: expect.stringContaining("not found"),
  });
  expect((await exec(["--", join(tempDir({ plain: "" }), "plain")])).status).toBe(126);
  expect((await exec(["--", "sh", "-c", "kill -KILL $$"])).status).toBe(137);
  expect((await exec([])).status).toBe(2);
});

test.each(["SIGINT", "SIGTERM", "SIGHUP"] as const)("%s is passed on", async (signal) => {
  const script = `process.on("${signal}", () => process.exit(9)); console.log("ready"); setTimeout(() => {}, 60000)`;
  const running = setUp().start(["--", "node", "-e", script]);
  await running.waitFor("ready");
  expect((await running.stop(signal)).status).toBe(9);
});

test("it lists the misses of this run alone, up to a limit", async () => {
  const [{ exec, missLog }, { url }] = [setUp(), await startOrigin({})];
  const first = await exec(["--", needs("curl"), "-s", `${url}/old[1-25]`]);
  expect(first.stderr).toContain(`25 URLs missing from the tree:\n  ${url}/old1\n`);
  expect(first.stderr).toContain(`/old20\n  and 5 more\nCarry ${missLog} `);
  const second = await exec(["--", "curl", "-s", `${url}/old3`, `${url}/old3`]);
  expect(second.stderr).toContain(`1 URL missing from the tree:\n  ${url}/old3 (2 times)\nCarry`);
});

test("no inherited setting lets curl, npm or pip bypass the proxy", async () => {
  const origin = await startOrigin({}, { tls: true });
  const { exec } = setUp({
    "https/127.0.0.1/a.txt": "hello",
    "https/127.0.0.1/pkg": JSON.stringify({
      name: "pkg",
      "dist-tags": { latest: "1.2.3" },
      versions: { "1.2.3": { version: "1.2.3" } },
    }),
  });
  const names = ["NO_PROXY", "no_proxy", "No_Proxy", "NPM_CONFIG_NOPROXY"];
  const env = {
    ...Object.fromEntries(names.map((name) => [name, "127.0.0.1"])),
    NPM_CONFIG_HTTPS_PROXY: origin.url,
    PIP_PROXY: origin.url,
  };
  const options = { env, cwd: tempDir({ ".npmrc": "noproxy=127.0.0.1\nfetch-retries=0\n", "package.json": "{}" }) };
  expect((await exec(["--", needs("curl"), "-sS", `${origin.url}/a.txt`], options)).stdout).toBe("hello");
  expect((await exec(["--", "npm", "view", "pkg", "version", "--registry", origin.url], options)).stdout).toBe(
    "1.2.3\n",
  );
  const pip = [
    needs("pip"),
    "download",
    "--disable-pip-version-check",
    "--no-index",
    `${origin.url}/p-1-py3-none-any.whl`,
  ];
  expect((await exec(["--", ...pip], options)).stderr).toContain(
    `1 URL missing from the tree:\n  ${origin.url}/p-1-py3-none-any.whl`,
  );
  expect(origin.connections).toBe(0);
});

test("--no-proxy-for lets a client reach a local service", async () => {
  const origin = await startOrigin({ "/": "direct" });
  const run = await setUp().exec(["--no-proxy-for", "127.0.0.1", "--", needs("curl"), "-sS", origin.url]);
  expect(run).toEqual({ status: 0, stdout: "direct", stderr: "" });
});

test("one short run clears the answered misses among 40,000 open ones", async () => {
  const [root, log] = [tempDir(), join(tempDir(), "misses.yaml")];
  const urls = Array.from({ length: 40_020 }, (_, index) => `http://a.test/${index}`);
  const answered = urls.filter((_, index) => index % 2001 === 2000);
  await store(root, Object.fromEntries(answered.map((url) => [url, "body"])));
  writeFileSync(log, `kind: url\nrequests:\n${urls.map((url) => `  - url: ${url}\n`).join("")}`);
  await runCli(["exec", "--root", root, "--miss-log", log, "--", "true"]);
  const left = new Set((await readMissLog(log)).misses.map(({ href }) => href));
  expect([left.size, answered.filter((url) => left.has(url))]).toEqual([40_000, []]);
});

test("with a log that cannot be written, it names a file that has the misses and packages, or says that they are lost", async () => {
  const { url } = await startOrigin({});
  const cwd = tempDir({ file: "", "package.json": '{"dependencies":{"lib":"1.0.0"}}', ".npmrc": `registry=${url}/` });
  const exec = (TMPDIR: string, ...command: string[]) =>
    runCli(["exec", "--root", tempDir(), "--miss-log", "file/m.yaml", "--", ...command], { cwd, env: { TMPDIR } });
  const carried = ({ stderr }) => readMissLog(/Carry (\S+) /.exec(stderr)![1]!);
  const curl = [needs("curl"), "-sf", `${url}/a`];

  const both = await exec(tempDir(), ...curl);
  expect(both).toMatchObject({
    status: 22,
    stderr: expect.stringMatching(/not be written to file.m.yaml, so they are in/),
  });
  expect(await carried(both)).toMatchObject({ misses: [{ href: `${url}/a` }], packages: [{ spec: { name: "lib" } }] });
  expect((await carried(await exec(tempDir(), "false"))).packages).toHaveLength(1);

  const { stderr } = await exec(join(cwd, "file"), ...curl);
  expect(stderr).toMatch(/so they are lost.*1 URL missing/s);
  expect(stderr).not.toContain("Carry");
});
