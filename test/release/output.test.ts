import { appendFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { CONFIG, LARGE, ORIGIN, startFormatsOrigin } from "../fixtures/formats/origin.ts";
import { PACKAGE_ENTRIES, REGISTRIES, startRegistries } from "../fixtures/formats/registries.ts";
import { afterTest } from "../support/cleanup.ts";
import { startOrigin } from "../support/origin.ts";
import { tempDir, writeFiles } from "../support/temp.ts";
import { HAR } from "./har.ts";
import { expectKept, type Fact, run, start } from "./release.ts";
import { shapeOf } from "./shape.ts";

const HOST = "tree/http/127.0.0.1+18731";
const RESULT_LINE = /^(\[[A-Z]+\] \w+) .+ -> .+ :: (?:(unchanged|absent)\b)?/gm;
const VERIFY_LINE = /^\[[A-Z]+\] \w+(?= \S)/gm;

/** Runs commands in one folder, and notes the exit status of each and the shape of what it prints. */
function newRunner(cwd: string, env = {}) {
  const facts: Fact[] = [];
  async function step(situation: string, command: string) {
    const args = command.split(" ");
    const { status, stdout, stderr } = await run(args, { cwd, env });
    const name = args[0] === "--once" ? "sync" : args[0];
    facts.push([`exit status of ${command}, ${situation}`, String(status)]);
    if (args.includes("--json")) {
      expect(stdout, `${command}: ${stderr}`).not.toBe("");
      const texts = ["sync", "verify"].includes(name) ? stdout.trim().split("\n") : [stdout];
      for (const value of texts.map((text) => JSON.parse(text))) {
        facts.push(...shapeOf(value, `${name}${value.kind ? ` (${value.kind})` : ""} $`));
        // A package has no URL, so the text that stands for one is a format too.
        for (const { kind, url, status, reason } of [value, ...(value.lacking ?? [])]) {
          if (kind === "package") facts.push([`${name} (package) ${situation}`, `${status ?? reason} ${url}`]);
        }
      }
    } else if (name === "sync") {
      for (const [, start, word] of stdout.matchAll(RESULT_LINE)) {
        facts.push(["sync lines", `${start} URL -> PATH :: ${word ?? "TEXT"}`]);
      }
    } else if (name === "verify") {
      for (const [start] of stdout.matchAll(VERIFY_LINE)) facts.push(["verify lines", `${start} PATH`]);
    }
  }
  return { facts, step };
}

test("on a round trip, each command keeps its JSON, result lines and exit status", { timeout: 300_000 }, async () => {
  const site = `${ORIGIN}/site/`;
  const config = {
    ...CONFIG,
    registries: REGISTRIES,
    platforms: ["linux-x64"],
    deny_hosts: ["denied.invalid"],
    prefetch: [...CONFIG.prefetch, ...PACKAGE_ENTRIES, { kind: "site", url: site }],
    prefetch_files: ["list.txt"],
    organize: [{ to: "copies", output: "hupq", url: site }],
    mirror: [{ to: "static", root_url_prefix: site }],
  };
  const cwd = tempDir({
    "config.yaml": JSON.stringify(config),
    "list.txt": `${ORIGIN}/missed.txt\n${ORIGIN}/listed-but-absent\n`,
    "requests/misses.yaml": JSON.stringify({
      requests: [`${ORIGIN}/absent`, "http://denied.invalid/a"],
      packages: [{ kind: "npm", name: "second" }],
    }),
    "capture.har": HAR,
  });
  const at = (name: string) => join(cwd, name);
  const registries = await startRegistries();
  const origin = await startFormatsOrigin(at("repositories"), 1, registries.find);
  afterTest(origin.close);
  origin.publish("app.git", { large: { "large.bin": LARGE } });
  const { facts, step } = newRunner(cwd, origin.env);

  await step("before a sync", "sync --dry-run");
  await step("before a sync", "sync --dry-run --json");
  await step("with a failure", "sync --root other");
  await step("with a failure", "--once --json");
  facts.push(...shapeOf(JSON.parse(readFileSync(at("tree/.url-vault/last-sync.json"), "utf8")), "last-sync.json $"));
  await step("with a failure", "status --json");
  await step("without a config", "status --json --root other");

  await step("new", "keygen --to team.key");
  await step("full", "pack --json --dry-run --to full.tar");
  await step("full", "pack --json --for lab --sign team.key --to full.tar");
  await step("full", "unpack --json --root offline --receipt lab.receipt full.tar");
  await step("with a key", "trust --root offline team.key.pub");
  await step("after a bundle", "receipt --json --root offline --to lab.receipt");

  origin.edition = 2;
  origin.publish("app.git", { files: { "edition.txt": "2" } });
  await registries.publish("first", "1.1.0");
  writeFileSync(at("list.txt"), `${ORIGIN}/page.html\n`);
  await step("after a change", "sync --json");
  await step("with no change", "sync");
  await step("with a selector", "prune --json --older-than 1ms --larger-than 1 --match * --max-size 1");
  await step("with a dropped URL", "prune --json --yes");
  await step("delta", "pack --json --since lab.receipt --sign team.key --split 16KiB --to delta.tar");
  await step("delta", "unpack --json --root offline delta.tar");
  await step("applied before", "unpack --json --root offline delta.tar");
  await step("new", "ingest --json capture.har");
  await step("with no damage", "verify --json");

  appendFileSync(at(`${HOST}/page.html`), "rot");
  rmSync(at(`${HOST}/followed`));
  writeFiles(cwd, { [`${HOST}/stray.txt`]: "stray" });
  await step("with new damage", "pack --json --to damaged.tar");
  await step("with damage", "verify --json");
  await step("with damage", "verify");
  await step("with damage", "status --json");
  await step("unsigned", "unpack --root offline damaged.tar");
  expectKept("output", facts);
});

test("packages and sites that cannot be fetched keep their JSON, result lines and exit status", async () => {
  const absent = PACKAGE_ENTRIES.map((entry) => ({ ...entry, name: entry.name.replace("first", "absent") }));
  const config = { ...CONFIG, registries: REGISTRIES, platforms: ["linux-x64"], repositories: [] };
  const prefetch = [...absent, { kind: "site", url: `${ORIGIN}/absent/` }, { kind: "git", url: `${ORIGIN}/app.git` }];
  const cwd = tempDir({
    "listed.yaml": JSON.stringify({ ...config, prefetch, request_files: [], lock_files: ["requirements.txt"] }),
    "requirements.txt": "first==9.0.0\n",
    "missed.yaml": JSON.stringify({ ...config, prefetch: [] }),
    "no-expand.yaml": JSON.stringify({ ...config, prefetch: [], expand: false }),
    "requests/misses.yaml": JSON.stringify({ packages: absent }),
  });
  const origin = await startFormatsOrigin(join(cwd, "repositories"), 1, (await startRegistries()).find);
  afterTest(origin.close);
  const { facts, step } = newRunner(cwd, origin.env);
  for (const name of ["listed", "missed"]) {
    for (const command of ["sync", "sync --json", "status --json"]) await step(name, `${command} -c ${name}.yaml`);
  }
  await step("no-expand", "status --json -c no-expand.yaml");
  expectKept("failures", facts);
});

test("wrong usage, bad input, a locked tree, a signal and a child's status keep their exit statuses", async () => {
  const origin = await startOrigin({ "/never": () => {} });
  const cwd = tempDir({
    "config.yaml": JSON.stringify({ destination_dir: "tree", min_free_disk: 0, prefetch: [`${origin.url}/never`] }),
    "bad.yaml": "destination_dir: tree\nmax_parallel: 0\n",
    "bad.tar": "not a bundle",
    "three.js": "process.exit(3)",
  });
  const { facts, step } = newRunner(cwd);
  for (const command of ["unknown", "sync --unknown", "pack", "archive"]) await step("wrong usage", command);
  for (const command of ["sync", "status", "prune"]) await step("bad input", `${command} --config bad.yaml`);
  for (const command of ["unpack bad.tar", "ingest absent.har", "describe absent"]) await step("bad input", command);

  const syncing = start(["sync"], { cwd });
  await vi.waitUntil(() => origin.requests.length > 0, { timeout: 30_000 });
  for (const command of ["sync", "prune --yes", "pack --to a.tar", "status"]) await step("during a sync", command);
  facts.push(["exit status of sync, after SIGINT", String((await syncing.stop("SIGINT")).status)]);

  for (const command of ["exec", "record"]) await step("a child's", `${command} --ca-dir ca -- node three.js`);
  await step("no such program", "exec --ca-dir ca -- ./absent");
  for (const command of ["--version", "init new", "describe new"]) await step("done", command);
  expectKept("exit-statuses", facts);
});

test("env prints the released variables in each shell's syntax, and exec sets them", async () => {
  const cwd = tempDir();
  const facts: Fact[] = [];
  const general = (text: string) => text.replaceAll(cwd, "DIR").replace(/127\.0\.0\.1:\d+/, "ADDRESS");
  for (const flags of ["--shell sh", "--shell fish", "--shell powershell", "--shell sh --no-proxy-for a.invalid"]) {
    const { stdout } = await run(["env", "--ca-dir", join(cwd, "ca"), ...flags.split(" ")], { cwd });
    for (const line of stdout.trim().split("\n")) facts.push([`env ${flags}`, general(line)]);
  }
  const child = [process.execPath, "-p", "JSON.stringify(process.env)"];
  const { stdout, stderr } = await run(["exec", "--root", ".", "--ca-dir", join(cwd, "ca"), "--", ...child], { cwd });
  expect(stdout, stderr).not.toBe("");
  const { stdout: printed } = await run(["env", "--shell", "sh", "--ca-dir", join(cwd, "ca")], { cwd });
  for (const [name] of printed.matchAll(/(?<=^export )\w+/gm)) {
    facts.push(["exec", `${name}=${general(JSON.parse(stdout)[name] ?? "(not set)")}`]);
  }
  expectKept("variables", facts);
});

test("path and archive stream print what they printed", async () => {
  const cwd = tempDir({ "capture.har": HAR });
  const facts: Fact[] = [];
  for (const url of ["https://a.invalid/b/", "http://a.invalid:81/a%2Fb?v=1", "git@a.invalid:team/app"]) {
    facts.push([`path ${url}`, (await run(["path", url])).stdout.trim()]);
  }
  const { stdout } = await run(["archive", "stream", "--format", "json", "capture.har"], { cwd });
  expectKept("printing", [...facts, ...shapeOf(JSON.parse(stdout), "archive stream $")]);
});
