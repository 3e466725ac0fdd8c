import { realpathSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { afterEach, expect, test, vi } from "vitest";
import { MODES } from "../../cli/mode-table.ts";
import { addAddressOptions, addProxyOptions, proxyOptions } from "../../cli/proxy-options.ts";
import { addModeOptions, keyOf } from "../../cli/read-modes.ts";
import { SERVE_KEYS } from "../../cli/serve-block.ts";
import { explain } from "../../core/error.ts";
import schema from "../../schemas/config.schema.json" with { type: "json" };
import { runCli } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";

afterEach(() => vi.unstubAllEnvs());

/** The block's first key is on line 3. */
function project(block: string[]) {
  const text = ["destination_dir: .", "serve:", ...block.map((line) => `  ${line}`), ""].join("\n");
  return realpathSync(tempDir({ "config.yaml": text }));
}

async function settings(flags: string[], block: string[] = []) {
  const dir = project(block);
  const command = addModeOptions(addAddressOptions(addProxyOptions(new Command().exitOverride())));
  command.parse(["--config", join(dir, "config.yaml"), ...flags], { from: "user" });
  return { dir, ...(await proxyOptions(command, { keys: SERVE_KEYS, modes: MODES })) };
}

const refusal = (flags: string[], block: string[] = []) =>
  settings(flags, block).then(
    () => "accepted",
    (error) => `${error.code}: ${explain(error).replaceAll(/\S*config\.yaml/g, "config.yaml")}`,
  );

test("the schema has a key for each flag, and no other", () => {
  expect(Object.keys(schema.properties.serve.properties)).toEqual([...SERVE_KEYS, ...MODES.map(keyOf)]);
});

test("flags and keys give the same modes", async () => {
  const flags = `--online --singleuser ann:a:b -R http://r.test/x --socks -U http://u.test:1 --ignore a --ignore b --tcp c
    --no-upstream-cert --insecure --stream 3m`;
  const block = `online: true, singleuser: ann:a:b, reverse: http://r.test/x, socks: true, upstream: http://u.test:1,
    ignore: [a,b], tcp: c, upstream_cert: false, insecure: true, stream: 3m`;
  const modes = {
    authentication: { kind: "singleuser", user: "ann", password: "a:b" },
    reverse: new URL("http://r.test/x"),
    socks: true,
    upstream: new URL("http://u.test:1"),
    ignore: [/a/i, /b/i],
    tcp: [/c/i],
    upstreamCert: false,
    insecure: true,
    streamBytes: 3 * 1024 * 1024,
  };
  expect((await settings(flags.split(/\s+/))).modes).toEqual(modes);
  expect((await settings([], block.split(/,\s+/))).modes).toEqual(modes);
});

test("a key that is off or empty turns nothing on", async () => {
  const block = ["socks: false", "insecure: false", "upstream_cert: true", "ignore: []", "reverse:", "online: false"];
  const { modes, online } = await settings([], block);
  expect([modes, online]).toEqual([{}, undefined]);
});

test("a flag overrides its key and the keys that it excludes, and paths are relative to the config", async () => {
  const block = [
    "port: 1",
    "host: h",
    "singleuser: a:$UV_UNSET",
    "routes: r.js",
    "ca_dir: ca",
    "query_fallback: false",
  ];
  const { dir, ...options } = await settings(["-p", "8080", "--nonanonymous"], block);
  expect(options).toMatchObject({ port: 8080, host: "h", caDir: join(dir, "ca"), queryFallback: false });
  expect(options.modes).toEqual({ authentication: { kind: "nonanonymous" }, routes: join(dir, "r.js") });
});

test("a password from a variable is passed unchanged, whatever characters it has", async () => {
  const password = "1/a#b?c@d\\e%:$X";
  vi.stubEnv("UV_PASSWORD", password);
  const block = ["singleuser: a:$UV_PASSWORD", "upstream: http://a:$UV_PASSWORD@u.test:1"];
  const { modes } = await settings(["--online"], block);
  expect(modes?.authentication).toMatchObject({ password });
  expect([modes?.upstream?.host, decodeURIComponent(modes!.upstream!.password)]).toEqual(["u.test:1", password]);
});

test.each([
  ["upstream", "http://u.test"],
  ["ignore", "a"],
  ["tcp", "a"],
  ["stickycookie", "~q"],
  ["stickyauth", "~q"],
  ["insecure", undefined],
])("%s is refused offline, as a flag and as a key", async (name, value) => {
  expect(await refusal([`--${name}`, ...(value ? [value] : [])])).toMatch(`usage: --${name} needs outgoing`);
  expect(await refusal([], [`${name}: ${value ?? true}`])).toMatch(
    new RegExp(`^input: config.yaml:3:\\d+: ${name} needs`),
  );
});

test("two kinds of authentication exclude each other", async () => {
  expect(await refusal(["--nonanonymous", "--htpasswd", "f"])).toMatch("usage: --nonanonymous and --htpasswd exclude");
  expect(await refusal([], ["singleuser: a:b", "htpasswd: f"])).toMatch("config.yaml:4:13: singleuser and htpasswd");
});

test("all wrong values are reported together, each at its line", async () => {
  const block = ["ignore:", "  - a", "  - (", 'stickyauth: "~nope"', "stream: lots", "reverse: r.test"];
  const places = (await refusal(["--online"], block)).match(/config.yaml:\d+:\d+: \w+/g);
  expect(places).toEqual(
    ["5:7: ignore", "6:15: stickyauth", "7:11: stream", "8:12: reverse"].map((at) => `config.yaml:${at}`),
  );
});

test.each([
  [["--singleuser", "7531"], []],
  [["--singleuser", ":7531"], []],
  [["-U", "a:7531@u.test"], []],
  [["-U", "http://a:7531@u.test/path"], []],
  [["-R", "http://a:7531@r.test"], []],
  [[], ["singleuser: 7531"]],
  [[], ["singleuser: a: 7531"]],
  [[], ["singleuser:"]],
  [[], ["singleuser: a:b$c7531"]],
  [[], ["upstream: http://a:b$c7531@u.test"]],
  [[], ["upstream: 7531"]],
  [[], ["nonanonymous: a:7531"]],
  [[], ["singleuser a:7531"]],
])("%j %j is refused without showing the password", async (flags, block) => {
  const message = await refusal(["--online", ...flags], block);
  expect(message).toMatch(/^(usage|input): /);
  expect(message).not.toContain("7531");
});

test("env and exec agree with the block, and stay offline", async () => {
  const block = ["port: 3128", "ca_dir: ca", "miss_log: log.yaml", "online: true", "singleuser: a:$UV_UNSET"];
  const cwd = project([...block, "insecure: true", 'setheader: ":~s:X-Lab:4"']);
  const env = await runCli(["env", "--shell", "sh"], { cwd });
  expect(env.stdout).toContain("https_proxy='http://127.0.0.1:3128'");
  expect(env.stdout).toContain(`SSL_CERT_FILE='${cwd}/ca/ca.pem'`);
  expect(env.stderr).toContain("Export URL_VAULT_LOGIN=USER:PASSWORD");
  const script = `const { port } = new URL(process.env.http_proxy);
    http.get({ host: "127.0.0.1", port, path: "http://127.0.0.1:1/x", agent: false }, (answer) =>
      console.log(answer.resume().statusCode, answer.headers["x-lab"], process.env.SSL_CERT_FILE))`;
  const exec = await runCli(["exec", "--", process.execPath, "-e", script], { cwd, env: { NO_COLOR: "1" } });
  expect(exec.stdout).toBe(`404 4 ${cwd}/ca/ca.pem\n`);
  expect(exec.stderr).toContain(`Carry ${cwd}/log.yaml`);
});
