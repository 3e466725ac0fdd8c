import * as fs from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { parseUrl } from "../../../core/url.ts";
import { parsePlainEntry } from "../../../core/yaml/parse-plain-entry.ts";
import { isInputFile } from "../../../pipeline/input/find-files.ts";
import { keyOf } from "../../../vault/layout.ts";
import { type Limits, MissLogWriter } from "../../../vault/miss-log/miss-log-writer.ts";
import { readMissLog } from "../../../vault/miss-log/read-miss-log.ts";
import { runProgram } from "../../support/cli.ts";
import { needs } from "../../support/programs.ts";
import { tempDir, writeFiles } from "../../support/temp.ts";

const TIME = "2026-01-02T03:04:05Z";
const BASE = "https://example.org/";

function sighting(name: string, accept?: string) {
  const { url, href } = parseUrl("url", BASE + name);
  const seen = { count: 1, firstSeen: TIME, lastSeen: TIME, lastMethod: "GET" };
  return { key: keyOf("url", url), kind: "url" as const, href, ...seen, accepts: accept ? [accept] : undefined };
}

function setUp(content?: string | Uint8Array, limits?: Limits) {
  const file = join(tempDir(content === undefined ? {} : { "requests/m.yaml": content }), "requests/m.yaml");
  const warnings: string[] = [];
  const open = () => new MissLogWriter(file, (message) => warnings.push(message), limits);
  const counts = async () => {
    const read = await readMissLog(file);
    expect(read.warnings).toEqual([]);
    return Object.fromEntries(read.misses.map(({ href, count }) => [href.slice(BASE.length), count]));
  };
  const beside = () => fs.readdirSync(dirname(file)).filter((name) => name !== "m.yaml");
  return { file, warnings, open, log: open(), counts, beside };
}

function save(log: MissLogWriter, ...names: string[]) {
  for (const name of names) log.note(sighting(name));
  return log.save({ last: true });
}

async function readWithPython(file: string) {
  const python = needs("python3");
  const script = "import sys, json, yaml; json.dump(yaml.safe_load(open(sys.argv[1], encoding='utf-8')), sys.stdout)";
  const { stdout, stderr } = await runProgram(python, ["-c", script, file]);
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

test("requests merge by key under the first spelling, with each Accept header, a plain one included", async () => {
  const { log, file } = setUp();
  log.note(sighting("%61"));
  log.note({ ...sighting("a", "text/html"), lastSeen: "2026-02-02T00:00:00Z", lastMethod: "HEAD" });
  log.note(sighting("b", "text/html"));
  await save(log, "c");
  const seen = `first_seen: '${TIME}'\n    last_seen: '${TIME}'\n    last_method: GET`;
  expect(fs.readFileSync(file, "utf8")).toBe(`version: 1
kind: url
requests:
  - url: https://example.org/%61
    count: 2
    first_seen: '${TIME}'
    last_seen: '2026-02-02T00:00:00Z'
    last_method: HEAD
    accept:
      - '*/*'
      - 'text/html'
  - url: https://example.org/b
    count: 1
    ${seen}
    accept: 'text/html'
  - url: https://example.org/c
    count: 1
    ${seen}
`);
});

test("an entry takes eight Accept headers, and the plain one even after those", () => {
  const { log } = setUp();
  for (let index = 0; index < 20; index++) log.note(sighting("a", `x/${index}`));
  log.note(sighting("a"));
  expect([...log.entries.values()][0]!.accepts).toEqual(["*/*", ...[..."01234567"].map((digit) => `x/${digit}`)]);
});

test("any URL and header come back from the reader, its fast path, a restart and PyYAML", async () => {
  const { log, file, open } = setUp();
  const awkward = fc.constantFrom(..." :#'\"\\[]{},&*!|>%@`?/-~é😀a1");
  const name = fc.oneof(fc.string({ unit: awkward }), fc.string({ unit: "grapheme" }), fc.string({ size: "large" }));
  const accept = fc.oneof(fc.stringMatching(/^[!-~]([ -~]*[!-~])?$/), fc.constantFrom("no", "1:30", "~", "a: b #c"));
  const samples = fc.sample(fc.tuple(name, accept), { seed: 1, numRuns: 600 });
  const wanted = samples.map(([path, header], index) => sighting(`${index}/x${path}`, header));
  for (const one of wanted) log.note(one);
  await log.save();
  const pairs = wanted.map(({ href, accepts }) => [href, accepts![0]]);
  expect((await readMissLog(file)).misses.map(({ href, accepts }) => [href, accepts![0]])).toEqual(pairs);
  const plain = [...log.entries.values()].map(({ text }) => parsePlainEntry(text));
  expect(plain.map(({ url, accept }) => [url, accept])).toEqual(pairs);
  const restarted = open();
  await restarted.save();
  expect(restarted.entries).toEqual(log.entries);
  expect(await readWithPython(file)).toEqual({ version: 1, kind: "url", requests: plain });
});

test("a log of the Python url-vault is continued", async () => {
  const { log, counts, beside } = setUp(
    `kind: url\nrequests:\n- url: ${BASE}a\n  count: 4\n  first_seen: 2020-01-01T00:00:00Z\n`,
  );
  await save(log, "a", "b");
  expect(await counts()).toEqual({ a: 5, b: 1 });
  expect([...log.entries.values()][0]).toMatchObject({ firstSeen: "2020-01-01T00:00:00Z", lastSeen: TIME });
  expect(beside()).toEqual([]);
});

test("unknown keys, git entries and bare URLs of a log saved on Windows are kept", async () => {
  const more = { why: "für\u2028Bo\n😀", on: "yes", "a b": [1, { c: null }] };
  const entries = [JSON.stringify({ url: `${BASE}a`, ...more }), `${BASE}r.git`];
  const { log, file, warnings } = setUp(`\ufeffsite: lab\r\nrequests:\r\n- ${entries.join("\r\n- ")}\r\n`);
  await save(log, "a");
  expect(warnings).toEqual([]);
  expect(await readWithPython(file)).toMatchObject({
    site: "lab",
    requests: [
      { ...more, count: 2 },
      { url: `${BASE}r.git`, kind: "git" },
    ],
  });
});

test.each([
  ["moved away", (file: string) => fs.renameSync(file, `${file}.old`), {}],
  ["deleted with its folder", (file: string) => fs.rmSync(dirname(file), { recursive: true }), {}],
  ["emptied", (file: string) => fs.truncateSync(file), {}],
  ["replaced", (file: string) => fs.writeFileSync(file, `requests: [{url: "${BASE}z", count: 7}]\n`), { z: 7 }],
])("when the log is %s, its old entries are not written again and new ones are kept", async (_, change, found) => {
  const { log, file, counts, warnings } = setUp();
  await save(log, "a", "a", "gone");
  log.note(sighting("a"));
  change(file);
  await save(log, "b");
  expect(await counts()).toEqual({ a: 1, b: 1, ...found });
  expect(warnings).toEqual([]);
});

test("logs that are moved away during writes contain each request once", async () => {
  const { log, file } = setUp();
  const carried: string[] = [];
  for (let round = 0; round < 40; round++) {
    const saving = save(log, "a");
    for (let turn = 0; turn < round % 8; turn++) await fs.promises.stat(".");
    log.note(sighting("a"));
    if (round % 3 === 0 && fs.existsSync(file)) fs.renameSync(file, carried[carried.push(`${file}.${round}`) - 1]!);
    await saving;
  }
  await log.save();
  const misses = (await Promise.all([file, ...carried].map(readMissLog))).flatMap((read) => read.misses);
  expect(carried.length).toBeGreaterThan(5);
  expect(misses.reduce((sum, { count }) => sum + count!, 0)).toBe(80);
});

test("writers that share a log lose no entry and no count", async () => {
  const { open, counts, beside } = setUp();
  await Promise.all(
    [..."abcde"].map(async (name) => {
      const log = open();
      for (let round = 0; round < 10; round++) await save(log, name, "all");
    }),
  );
  expect(await counts()).toEqual({ all: 50, a: 10, b: 10, c: 10, d: 10, e: 10 });
  expect(beside()).toEqual([]);
});

test("a dropped entry stays if another writer has added to it meanwhile", async () => {
  const { log, open, counts } = setUp();
  await save(log, "a", "b");
  for (const name of "ab") log.drop(sighting(name).key);
  await save(open(), "a");
  await log.save();
  expect(await counts()).toEqual({ a: 2 });
});

test("the lock and the draft of a killed writer are cleared", async () => {
  const { file, open, counts, beside } = setUp("");
  const draft = join(dirname(file), ".m.yaml.0123456789ab.tmp");
  fs.writeFileSync(draft, "");
  fs.utimesSync(draft, 0, 0);
  fs.mkdirSync(join(dirname(file), ".m.yaml.lock"));
  await save(open(), "a");
  expect([await counts(), beside()]).toEqual([{ a: 1 }, []]);
});

const ALIASES = [1, 2, 3, 4, 5, 6].map((n) => `  k${n}: &k${n} [${Array(9).fill(`*k${n - 1}`)}]\n`).join("");

test.each([
  ["is not YAML", "requests: [\n", {}],
  ["is binary", Buffer.from([0x1f, 0x8b, 0, 0xff, 0x0a]), {}],
  ["is a prefetch list", `entries:\n- ${BASE}z\n`, {}],
  ["has a bad entry", `kind: url\nrequests:\n- url: ${BASE}z\n- url: nonsense\n`, { z: 1 }],
  ["is of a later version", `version: 2\nrequests:\n- ${BASE}z\n`, { z: 1 }],
  ["multiplies aliases", `requests:\n- url: ${BASE}z\n  k0: &k0 x\n${ALIASES}`, {}],
])("a log that %s is set aside where a sync ignores it, and its valid entries are kept", async (_, content, good) => {
  const { log, file, counts, beside, warnings } = setUp(content);
  await save(log, "a");
  expect(await counts()).toEqual({ a: 1, ...good });
  const [aside] = beside();
  expect(fs.readFileSync(join(dirname(file), aside!))).toEqual(Buffer.from(content));
  expect(isInputFile(aside!)).toBe(false);
  expect(warnings).toEqual([expect.stringContaining(aside!)]);
});

test("a log that is half copied in gets time to arrive", async () => {
  const { log, file, counts, beside } = setUp("requests: [\n");
  log.note(sighting("a"));
  await log.save();
  fs.appendFileSync(file, `  "${BASE}z"]\n`);
  await log.save();
  expect([await counts(), beside()]).toEqual([{ a: 1, z: 1 }, []]);
});

test.each([
  ["a file is in place of its folder", "requests"],
  ["the log is a folder", "requests/m.yaml/x"],
])("when %s, there is one warning, and a write once it is fixed", async (_, obstacle) => {
  const { log, file, counts, warnings } = setUp();
  writeFiles(dirname(dirname(file)), { [obstacle]: "" });
  await save(log, "a");
  await save(log, "a");
  expect(log.failing).toBe(true);
  fs.rmSync(dirname(file), { recursive: true });
  await log.save();
  expect([await counts(), log.failing]).toEqual([{ a: 2 }, false]);
  expect(warnings).toEqual([expect.stringContaining("cannot write the miss log")]);
});

test("a full disk leaves the old log intact, and loses no miss", async () => {
  const { log, file, counts, warnings, beside } = setUp();
  await save(log, "a");
  const handle = await fs.promises.open(file);
  await handle.close();
  const datasync = vi.spyOn(Object.getPrototypeOf(handle), "datasync");
  datasync.mockRejectedValueOnce(Object.assign(new Error(), { code: "ENOSPC" }));
  await save(log, "a", "b");
  datasync.mockRestore();
  expect([await counts(), beside()]).toEqual([{ a: 1 }, []]);
  await log.save();
  expect(await counts()).toEqual({ a: 2, b: 1 });
  expect(warnings).toEqual([expect.stringContaining("the disk is full")]);
});

test.each([
  { entries: 2, bytes: 10_000 },
  { entries: 100, bytes: 200 },
])(
  "at the limit %j known URLs still count, new ones get one warning, and moving the log makes room",
  async (limits) => {
    const { log, file, counts, warnings } = setUp(undefined, limits);
    expect([..."abcda"].map((name) => log.note(sighting(name)))).toEqual([true, true, false, false, true]);
    await log.save();
    expect(await counts()).toEqual({ a: 2, b: 1 });
    expect(warnings).toEqual([expect.stringContaining("is full")]);
    fs.rmSync(file);
    await log.save();
    expect(log.note(sighting("c"))).toBe(true);
  },
);

test("a link stays a link, the mode is kept, and nothing is written without a change", async () => {
  const { log, file, counts } = setUp("");
  fs.renameSync(file, `${file}.real`);
  fs.chmodSync(`${file}.real`, 0o600);
  fs.symlinkSync("m.yaml.real", file);
  await save(log, "a");
  const { mode, mtimeMs, ino } = fs.statSync(`${file}.real`);
  await log.save();
  expect([fs.lstatSync(file).isSymbolicLink(), mode & 0o777, await counts()]).toEqual([true, 0o600, { a: 1 }]);
  expect(fs.statSync(file)).toMatchObject({ mtimeMs, ino });
});
