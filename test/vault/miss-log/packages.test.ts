import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { checkLoggedSpec } from "../../../ecosystems/parse-spec.ts";
import { MissLogWriter } from "../../../vault/miss-log/miss-log-writer.ts";
import { parseMissedPackage } from "../../../vault/miss-log/parse-missed-package.ts";
import { readMissLog } from "../../../vault/miss-log/read-miss-log.ts";
import type { PackageSpec } from "../../../vault/package-spec.ts";
import { tempDir } from "../../support/temp.ts";

const npm = (name: string): PackageSpec => ({ kind: "npm", name });
const miss = (name: string) => ({ key: name, kind: "url" as const, href: `https://example.org/${name}`, count: 1 });

const readPackage = (value) => checkLoggedSpec(parseMissedPackage(value));

function setUp(content?: string) {
  const file = join(tempDir(content === undefined ? {} : { "m.yaml": content }), "m.yaml");
  const warnings: string[] = [];
  const open = () => new MissLogWriter(file, (message) => warnings.push(message));
  const names = async () => (await readMissLog(file)).packages?.map(({ spec }) => spec.name).sort();
  return { file, warnings, open, names, text: () => readFileSync(file, "utf8") };
}

test("each ecosystem's packages are read as they were written, also after a proxy has rewritten the log", async () => {
  const entries: PackageSpec[] = [
    { kind: "npm", name: "@s/a", version: "1.10", registry: "https://example.org/npm/", locked: true },
    { kind: "npm", name: "true", version: "git+ssh://git@example.org/a.git#semver:^1" },
    { kind: "npm", name: "c", version: "http://example.org:81/@s/c.tgz" },
    { kind: "crate", name: "serde[default,derive]", version: ">=1, <2" },
    { kind: "go", name: "example.org/A/v2", version: "v2.0.0+incompatible/go.mod", locked: true },
    { kind: "deb", name: "g++:i386", version: "4:12.2~rc1-3" },
    { kind: "pypi", name: "a[b]", version: "@ git+http://example.org:81/a@v1", alongside: ["b>1", "--pre"] },
    { kind: "pypi", name: "b", version: "; os_name == 'nt'", alongside: ['c; os_name == "nt"'] },
  ];
  const { file, open, warnings } = setUp();
  for (const [index, entry] of entries.entries()) {
    const log = open();
    log.notePackage(entry);
    log.note(miss(`${index}`));
    await log.save({ last: true });
  }
  const read = await readMissLog(file);
  expect(read.packages?.map(({ spec }) => spec)).toEqual(entries);
  expect([read.misses.length, read.warnings, warnings]).toEqual([entries.length, [], []]);
});

test("several writers' packages add up, each once, and one writer's drop does not remove another's", async () => {
  const { open, names } = setUp();
  const logs = ["a", "b", "c"].map((name) => {
    const log = open();
    for (const entry of [npm(name), npm("shared")]) log.notePackage(entry);
    return log;
  });
  await Promise.all(logs.map((log) => log.save({ last: true })));
  expect(await names()).toEqual(["a", "b", "c", "shared"]);
  logs[0].dropPackage([...logs[0].packages].find(([, { name }]) => name === "a")![0]);
  logs[1].notePackage(npm("d"));
  await Promise.all(logs.map((log) => log.save({ last: true })));
  expect(await names()).toEqual(["b", "c", "d", "shared"]);
});

test("packages that were moved away are not written again, and a log without any has no such key", async () => {
  const { open, file, text } = setUp();
  const log = open();
  log.notePackage(npm("a"));
  await log.save();
  rmSync(file);
  log.note(miss("x"));
  await log.save();
  expect(text()).toBe("version: 1\nkind: url\nrequests:\n  - url: https://example.org/x\n    count: 1\n");
});

test("a package of an unknown kind stays in the log with its keys, and only a broken one gets the file set aside", async () => {
  const packages = "packages:\n- kind: npm\n  name: a@1\n  why: docs\n- {kind: future, name: b, flavor: [x]}\n";
  const { open, file, text, warnings } = setUp(packages);
  const log = open();
  log.note(miss("x"));
  await log.save({ last: true });
  const kept = `  - {kind: npm, name: 'a@1', why: 'docs'}\n  - {kind: future, name: 'b', flavor: ["x"]}\nrequests:\n`;
  expect(text()).toContain(kept);
  expect([warnings, readdirSync(dirname(file))]).toEqual([[], ["m.yaml"]]);

  writeFileSync(file, `${packages}- {kind: npm}\n`);
  await open().save({ last: true });
  expect(text()).toContain(kept.slice(0, -1));
  expect(warnings).toEqual([
    expect.stringMatching(/m.yaml:6: skipped a package: the package has no name.* is kept as/),
  ]);
  expect(readdirSync(dirname(file))).toHaveLength(2);
});

test("logs joined with cat lose no package, and a copy that stops anywhere yields no cut-off one", async () => {
  const log = (name: string) => `version: 1\nkind: url\npackages:\n  - {kind: npm, name: '${name}'}\nrequests: []\n`;
  const { file, names, open } = setUp(log("first") + log("second"));
  const writer = open();
  writer.notePackage(npm("third"));
  await writer.save({ last: true });
  expect(await names()).toEqual(["first", "second", "third"]);
  for (let end = 30; end < log("first").length; end++) {
    writeFileSync(file, `${log("first").slice(0, end)}\0`);
    expect([undefined, ["first"]]).toContainEqual(await names());
  }
});

test("no credentials, hash or detail come through a package", () => {
  const entry = readPackage({
    kind: "pypi",
    name: "a",
    version: "@ https://token@example.org/a.whl",
    registry: "https://me:secret@example.org/simple",
    alongside: ["b @ git+https://me:se/cret@example.org/b", "c @ git+ssh://me:secret@example.org/c@v1"],
    detail: { hashes: [] },
  });
  expect(entry).toEqual({
    kind: "pypi",
    name: "a",
    version: "@ https://example.org/a.whl",
    registry: "https://example.org/simple/",
    alongside: ["b @ git+https://example.org/b", "c @ git+ssh://example.org/c@v1"],
  });
});

test.each([
  [{ name: "../a" }, "is not a valid npm package name"],
  [{ kind: "future" }, 'does not know the kind "future"'],
  [{ registry: "file:///srv/npm" }, "is not a URL"],
  [{ version: 1.1 }, "in quotes"],
  [{ version: "a/\u001b[2J" }, "is not a valid version"],
])("a package with %j is refused", (wrong, message) => {
  expect(() => readPackage({ ...npm("a"), ...wrong })).toThrow(message);
});
