// Adds an ecosystem to a copy of the checkout as CONTRIBUTING.md says: one folder, and one line of the table.
import { execFileSync } from "node:child_process";
import { appendFileSync, cpSync, mkdtempSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { CHECKOUT, runProgram, startProgram } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";
import { openGap, succeeds } from "../support/trips/gap.ts";
import { fixture, TOYBOX, toyRegistry } from "./fixtures/toy.ts";
import { startToyRegistry } from "./fixtures/toy-registry.ts";
import { conformanceSuite, packagesOf } from "./suite.ts";
import { toy } from "./toy/ecosystem.ts";

const copy = mkdtempSync(join(tmpdir(), "checkout-"));

beforeAll(() => {
  const filter = (file: string) => !/^(?:\.git|node_modules|dist|tree)$/.test(relative(CHECKOUT, file));
  cpSync(CHECKOUT, copy, { recursive: true, filter });
  symlinkSync(join(CHECKOUT, "node_modules"), join(copy, "node_modules"));
  const folder = join(copy, "ecosystems/toy");
  cpSync(join(import.meta.dirname, "toy"), folder, { recursive: true });
  for (const file of readdirSync(folder).map((name) => join(folder, name))) {
    writeFileSync(file, readFileSync(file, "utf8").replaceAll("../../../ecosystems/", "../"));
  }
  appendFileSync(join(copy, "ecosystems/registry.ts"), 'export { toy } from "./toy/ecosystem.ts";\n');
  execFileSync(process.execPath, ["--import", "tsx", "scripts/build.ts"], { cwd: copy });
}, 180_000);

describe("conformance", () => conformanceSuite(toy, fixture, () => copy));

async function start(args?: string[], expected?: string) {
  const toys = await startToyRegistry();
  afterTest(toys.close);
  const gap = openGap(toyRegistry(toys, tempDir(), args, expected), tempDir(), copy);
  const sync = (names: (string | object)[], more = {}) =>
    gap.sync({
      prefetch: names.map((name) => ({ kind: "toy", ...(typeof name === "string" ? { name } : name) })),
      ...more,
    });
  const prune = async (...flags: string[]) =>
    JSON.parse((await gap.run("prune", "--config", gap.config, "--yes", "--json", ...flags)).stdout).removals;
  /** Starts `serve`, and gives its address. */
  async function serve(...flags: string[]) {
    const args = [
      "serve",
      "--port",
      "0",
      "--root",
      gap.root,
      "--ca-dir",
      tempDir(),
      "--miss-log",
      gap.missLog,
      ...flags,
    ];
    const server = startProgram(process.execPath, [join(copy, "dist/url-vault.js"), ...args]);
    await server.waitFor("Miss log");
    return /at (http:\S+)/.exec(server.stdout)![1]!;
  }
  return { toys, gap, sync, prune, serve };
}

function filesIn(root: string) {
  const files = readdirSync(root, { recursive: true, withFileTypes: true }).filter((item) => item.isFile());
  return files.map(({ parentPath, name }) => join(parentPath, name));
}

const copiesOf = (content: string, root: string) =>
  filesIn(root).filter((file) => readFileSync(file, "utf8") === content);

test("the new folder passes the type checker and the rules on imports", async () => {
  const bin = (name: string) => join(CHECKOUT, "node_modules/.bin", name);
  expect(await runProgram(bin("tsc"), [], { cwd: copy })).toMatchObject({ status: 0, stdout: "" });
  const lint = await runProgram(
    bin("biome"),
    ["lint", "--vcs-enabled=false", "ecosystems/toy", "ecosystems/registry.ts"],
    { cwd: copy },
  );
  expect(lint.status, lint.stderr).toBe(0);
});

test("the schemas, the help, env and the status page know the new ecosystem", async () => {
  const { gap, serve } = await start();
  const schema = (name: string) => JSON.parse(readFileSync(join(copy, `schemas/${name}.schema.json`), "utf8"));
  expect(schema("prefetch-list").properties.kind.enum).toContain("toy");
  expect(schema("miss-log").definitions.package.properties.kind.anyOf[0].enum).toContain("toy");
  expect(schema("config").properties.registries.properties.toy.default).toBe("http://127.0.0.1:1/toy/");
  expect((await gap.run("env", "--help")).stdout).toContain("toybox");
  const address = await serve();
  const page = await (await fetch(address)).text();
  expect(page).toContain("and toybox at the proxy");
  expect(page).toContain("export TOY_PROXY=");
});

test("its own keys in an entry and in the config are checked, and reach the resolver, also through a miss log", async () => {
  const { toys, gap, sync } = await start(["add", "kite", "--extras"], "tail");
  toys.publish("kite", 1, { extras: ["tail"] });
  toys.publish("tail", 1);
  toys.publish("ball", 1, { needs: ["air"], extras: ["pump"] });
  toys.publish("pump", 1);
  const wrong = (await sync([{ name: "ball", extras: "all" }], { toy_builtin: "" })).output;
  expect(wrong).toMatch(/connected.yaml:1:\d+: extras must be true or false, not "all"/);
  expect(wrong).toMatch(/connected.yaml:1:\d+: toy_builtin must not be empty/);
  expect(wrong.trim().split("\n")).toHaveLength(2);
  await succeeds(sync([{ name: "ball", extras: true }], { toy_builtin: "air" }));
  expect(toys.log.downloads.sort()).toEqual(["ball 1", "pump 1"]);

  await gap.install("exec");
  expect(readFileSync(gap.missLog, "utf8")).toContain(
    `{kind: toy, name: 'kite', registry: '${toys.base}', extras: true}`,
  );
  await gap.sync();
  await succeeds(gap.install("exec"));
});

test("a version without the ecosystem keeps its packages in the miss log, and says that it skips them", async () => {
  const { toys, gap } = await start();
  await gap.install("exec");
  const without = openGap(toyRegistry(toys, tempDir()), join(gap.root, ".."));
  await without.run("exec", "--root", gap.root, "--miss-log", gap.missLog, "--ca-dir", tempDir(), "--", "true");
  expect(readFileSync(gap.missLog, "utf8")).toContain("{kind: toy, name: 'first',");
  expect(readdirSync(join(gap.root, "..")).filter((name) => name.includes("unreadable"))).toEqual([]);
  expect((await without.sync({ registries: {} })).output).toMatch(
    /misses.yaml:4: skipped a package: .* the kind "toy"/,
  );
});

describe("token auth", () => {
  test("a package's token is reused, and appears in no file and no output", async () => {
    const { toys, gap, sync } = await start();
    toys.publish("ball", 1);
    const output = await succeeds(sync(["ball"]));
    expect(toys.log).toMatchObject({ tokens: 1, downloads: ["ball 1"] });
    for (const text of [output, ...filesIn(gap.root).map((file) => readFileSync(file, "utf8"))]) {
      expect(text).not.toMatch(/secret-|signature/);
    }
  });

  test("a token that has expired is renewed", async () => {
    const { toys, serve } = await start();
    const [one, two] = [toys.publish("ball", 1), toys.publish("ball", 2)];
    const proxy = await serve("--online");
    const get = async (url: string) => (await runProgram("curl", ["-sf", "--noproxy", "", "-x", proxy, url])).stdout;
    expect(await get(one)).toBe("ball 1");
    toys.expireTokens();
    expect(await get(two)).toBe("ball 2");
    expect(toys.log.tokens).toBe(2);
  });

  test("a token server gets its own login, and without one the error says so", async () => {
    const { toys, sync } = await start();
    toys.publish("ball", 1);
    toys.rules.login = "me:password";
    const { host } = new URL(toys.tokenServer);
    expect((await sync(["ball"])).output).toContain(`sent HTTP 401. Give ${host} credentials in the config.`);
    await succeeds(
      sync(["ball"], { credentials: [{ host, headers: { Authorization: `Basic ${btoa("me:password")}` } }] }),
    );
  });

  test("a token server at a private address that the operator has not named is not contacted", async () => {
    const { toys, sync } = await start();
    toys.publish("ball", 1);
    expect(await sync(["ball"], { allow_hosts: [] })).toMatchObject({
      ok: false,
      output: expect.stringContaining("a private address"),
    });
    expect(toys.log.tokens).toBe(0);
  });
});

describe("content shared by digest", () => {
  const NAMES = [..."abcdefgh"];
  async function startShared() {
    const started = await start(["add", "h"], "h");
    const urls = NAMES.map((name) => started.toys.publish(name, 1, { content: "the same bytes" }));
    await succeeds(started.sync(NAMES));
    return { ...started, urls };
  }

  test("it is downloaded and stored once, and the client gets it under each name with no redirect", async () => {
    const { toys, gap, sync } = await startShared();
    expect(copiesOf("the same bytes", gap.root)).toHaveLength(1);
    await succeeds(gap.install("serve"));
    expect(await succeeds(sync(NAMES))).toMatch(/^0 new, 0 changed, 16 unchanged/m);
    expect(toys.log.downloads).toEqual(["the same bytes"]);
  });

  test("prune removes it only with its last name, whatever chooses the names", async () => {
    const { toys, gap, sync, prune, urls } = await startShared();
    await succeeds(sync(["h"]));
    expect((await prune("--match", "*/files/a/*")).map(({ url }) => url)).toEqual([urls[0]]);
    expect((await prune("--larger-than", "0")).map(({ url }) => url)).toEqual(
      expect.arrayContaining(urls.slice(1, -1)),
    );
    await succeeds(gap.install("serve"));

    toys.publish("other", 1);
    await succeeds(sync(["other"]));
    expect(await prune("--match", "*/files/*")).toMatchObject([
      { bytes: "the same bytes".length },
      { url: urls.at(-1), bytes: 0 },
    ]);
    expect(copiesOf("the same bytes", gap.root)).toEqual([]);
  });

  test("when verify finds it damaged, its names are misses until the next sync, listed or not", async () => {
    const { gap } = await startShared();
    writeFileSync(copiesOf("the same bytes", gap.root)[0]!, "the same BYTES");
    expect((await gap.run("verify", "--root", gap.root)).ok).toBe(false);
    await succeeds(gap.sync({ request_files: [] }));
    await succeeds(gap.install("serve"));
  });

  test("a file with other bytes than its URL names is not stored, and nothing may be fetched to the reserved URL", async () => {
    const { toys, gap, sync } = await start();
    const digest = toys.publish("ball", 1).slice(-64);
    toys.contents.set(digest, "forged");
    expect((await sync(["ball"])).output).toContain("sha256 mismatch");
    expect(copiesOf("forged", gap.root)).toEqual([]);
    const reserved = `https://content.url-vault.invalid/sha256/${digest}`;
    const refused = await gap.sync({ prefetch: [reserved], deny_hosts: ["*.invalid"] });
    expect(refused.output).toContain("that host is reserved");
  });
});

test("an index set switches as a whole or not at all, also when a miss log names it first", async () => {
  const { toys, gap, sync } = await start(["add", "ball@stable"], "ball");
  for (const version of [1, 2, 3]) toys.publish("ball", version);
  toys.setStable({ ball: "1" });
  await gap.install("exec");
  await succeeds(gap.sync());
  expect(await succeeds(gap.install("serve"))).toContain("installed ball@1");

  const oldTags = toys.channel.get("tags")!;
  toys.setStable({ ball: "2" });
  toys.channel.set("tags", `${oldTags} `);
  expect((await sync(["ball@stable"])).output).toMatch(
    /^\[ERROR\].*channel\/head.*sha256 mismatch.*the stored indexes stay/m,
  );
  expect(await succeeds(gap.install("serve"))).toContain("installed ball@1");

  toys.setStable({ ball: "2" });
  await succeeds(sync(["ball@stable"]));
  expect(await succeeds(gap.install("serve"))).toContain("installed ball@2");
});

test("a composed index lists what the tree has now, with its own ETag", async () => {
  const { toys, sync, serve } = await start();
  for (const name of ["ball", "kite", "other"]) toys.publish(name, 1);
  await succeeds(sync(["ball"]));
  const catalog = `${await serve("--reverse", toys.base)}/catalog`;
  const first = await fetch(catalog);
  expect(await first.json()).toEqual(["ball"]);
  // Without a Cache-Control of its own, fetch adds one that forbids a 304.
  const again = () =>
    fetch(catalog, { headers: { "if-none-match": first.headers.get("etag")!, "cache-control": "max-age=0" } });
  expect((await again()).status).toBe(304);
  await succeeds(sync(["ball", "kite"]));
  expect(await (await again()).json()).toEqual(["ball", "kite"]);
});

test("behind a reverse proxy an index leads back to the proxy, and keeps the ecosystem's header", async () => {
  const { toys, sync, serve } = await start();
  toys.publish("ball", 1);
  await succeeds(sync(["ball"]));
  const address = await serve("--reverse", toys.base);
  const heard = toys.log.requests;
  const installed = await runProgram(TOYBOX, ["add", "ball"], { env: { TOY_REGISTRY: `${address}/` } });
  expect(installed).toMatchObject({ status: 0, stdout: "installed ball@1\n" });
  expect((await fetch(`${address}/index/ball`)).headers.get("x-toy-serial")).toBe("7");
  expect(toys.log.requests).toBe(heard);
});

test("what a resolver reports keeps its license and release time", async () => {
  const { toys, gap, sync } = await start();
  toys.publish("ball", 1, { needs: ["air"] });
  const file = toys.publish("air", 3);
  await succeeds(sync(["ball"]));
  expect((await packagesOf(copy, gap.config))[1]).toEqual({
    purl: "pkg:generic/air@3",
    name: "air",
    version: "3",
    files: [file],
    license: "MIT",
    releasedAt: "2024-01-02T00:00:00Z",
    parent: "pkg:generic/ball@1",
    askedBy: "connected.yaml:1",
  });
});
