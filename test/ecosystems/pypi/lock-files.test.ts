// The lock files are in the shapes that uv 0.12 and Poetry 2.5 write.
import { join } from "node:path";
import { expect, test } from "vitest";
import { readLockFiles } from "../../../pipeline/input/read-lock-files.ts";
import { setUp, wheels } from "./set-up.ts";

const LINUX = "cp312-abi3-manylinux_2_17_x86_64";
const WINDOWS = "cp312-abi3-win_amd64";
const COMMIT = "047a20efb44dd5f17613f68b9f214c3ab1e116f9";

/** `native` needs no source on the project's Pythons. `below` is needed by `windows` alone. */
async function lockFiles(index) {
  await index.publish("builder", "1.0");
  const source = await index.publish("source", "1.0", { build: ["builder"], requires: ["native"] });
  const fallback = await index.publish("native", "1.0", { build: ["unpublished"] });
  const natives = [
    await index.publish("native", "1.0", { tag: LINUX }),
    await index.publish("native", "1.0", { tag: WINDOWS }),
  ];
  await index.publish("native", "2.0");
  const [windows, below, direct] = await Promise.all(
    ["windows", "below", "direct"].map((name) => index.publish(name, "1.0")),
  );
  const registry = index.index.slice(0, -1);
  const win32 = "sys_platform == 'win32'";

  const uvFile = ({ url, sha256 }) => `{ url = "${url}", hash = "sha256:${sha256}" }`;
  const uv = (name, rest, from = `registry = "${registry}"`) =>
    `[[package]]\nname = "${name}"\nversion = "1.0"\nsource = { ${from} }\n${rest}\n`;
  const pyFile = ({ url, sha256 }) => `{ url = "${url}", hashes = { sha256 = "${sha256}" } }`;
  const py = (name, rest) => `[[packages]]\nname = "${name}"\nversion = "1.0"\n${rest}\n`;
  const poetry = (name, files, more = "", from = `type = "legacy"\nurl = "${registry}"\nreference = "near"`) =>
    `[[package]]\nname = "${name}"\nversion = "1.0"\ngroups = ["main"]\n${more}
files = [${files.map(({ file, sha256 }) => `{file = "${file}", hash = "sha256:${sha256}"}`)}]\n[package.source]\n${from}\n`;
  const pin = (text, ...files) =>
    `${text}${files.map(({ sha256 }) => ` \\\n    --hash=sha256:${sha256}`).join("")}\n    # via app\n`;

  return {
    "uv.lock": [
      'version = 1\nrevision = 3\nrequires-python = ">=3.12"\n',
      uv(
        "app",
        `dependencies = [{ name = "source" }, { name = "windows", marker = "${win32}" }]
[package.dev-dependencies]\ndev = [{ name = "direct" }]`,
        'virtual = "."',
      ),
      uv("below", `wheels = [${uvFile(below)}]`),
      uv("direct", `wheels = [${uvFile(direct)}]`, `url = "${direct.url}"`),
      uv("native", `sdist = ${uvFile(fallback)}\nwheels = [${natives.map(uvFile)}]`),
      uv("source", `dependencies = [{ name = "native" }]\nsdist = ${uvFile(source)}`),
      uv("windows", `dependencies = [{ name = "below" }]\nwheels = [${uvFile(windows)}]`),
    ].join("\n"),
    "pylock.toml": [
      'lock-version = "1.0"\ncreated-by = "uv"\nrequires-python = ">=3.12"\n',
      py("direct", `archive = ${pyFile(direct)}`),
      py("native", `index = "${registry}"\nsdist = ${pyFile(fallback)}\nwheels = [${natives.map(pyFile)}]`),
      py("source", `index = "${registry}"\nsdist = ${pyFile(source)}`),
      py("windows", `marker = "${win32}"\nindex = "${registry}"\nwheels = [${pyFile(windows)}]`),
    ].join("\n"),
    "poetry.lock": [
      poetry("direct", [direct], "", `type = "url"\nurl = "${direct.url}"`),
      poetry("native", [...natives, fallback]),
      poetry("source", [source]),
      poetry("windows", [windows], `markers = {main = "${win32}"}`),
      '[metadata]\nlock-version = "2.1"\npython-versions = "^3.12"\ncontent-hash = "5498e594"\n',
    ].join("\n"),
    "requirements.txt": [
      pin(`direct @ ${direct.url}`, direct),
      pin("native==1.0 ; python_full_version >= '3.12'", ...natives, fallback),
      pin("source==1.0", source),
      pin(`windows==1.0 ; ${win32}`, windows),
    ].join(""),
  };
}

const NAMES = ["uv.lock", "pylock.toml", "poetry.lock", "requirements.txt"];

test.each(NAMES)("%s downloads its files for the targets, and their build requirements, once", async (name) => {
  const { index, readLock, problemsOf, warnings } = await setUp();
  const requests = await readLock(name, (await lockFiles(index))[name]);
  expect(await problemsOf(...requests)).toEqual([]);
  expect(index.downloaded()).toEqual([
    ...wheels("builder-1.0", "direct-1.0"),
    `native-1.0-${LINUX}.whl`,
    "source-1.0.tar.gz",
  ]);
  index.requests.length = 0;
  expect(await problemsOf(...requests)).toEqual([]);
  expect([...new Set(index.requests), ...warnings]).toEqual(["/simple/builder/"]);
});

test.each(NAMES)("%s rejects a file that has changed since it was locked", async (name) => {
  const { index, synced, readLock, problemsOf } = await setUp();
  const requests = await readLock(name, (await lockFiles(index))[name]);
  const { url } = await index.publish("source", "1.0", { build: ["changed"] });
  expect(await problemsOf(...requests)).toContainEqual(expect.stringMatching(/^failed .*source/));
  expect(synced.stored(url)).toBeUndefined();
});

test.each(NAMES)("%s reads the same when saved on Windows", async (name) => {
  const { index, project } = await setUp();
  const text = (await lockFiles(index))[name];
  const read = async (bytes) => {
    const { folder, options } = project({ [name]: bytes });
    const { requests } = await readLockFiles([join(folder, name)], options, []);
    return JSON.stringify(requests).replaceAll(folder, "");
  };
  const clean = await read(text);
  expect(clean).toContain('"name":"native"');
  expect(await read(Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le"))).toBe(clean);
});

test.each([
  [
    "uv.lock",
    `version = 1\n[[package]]\nname = "t"\nsource = { git = "ssh://git@git.example/t.git?subdirectory=py&rev=v1#${COMMIT}" }`,
  ],
  [
    "pylock.toml",
    `lock-version = "1.0"\n[[packages]]\nname = "t"\nvcs = { type = "git", url = "ssh://git@git.example/t.git", commit-id = "${COMMIT}", subdirectory = "py" }`,
  ],
  [
    "poetry.lock",
    `[[package]]\nname = "t"\n[package.source]\ntype = "git"\nurl = "git@git.example:t.git"\nresolved_reference = "${COMMIT}"\nsubdirectory = "py"\n[metadata]\ncontent-hash = "1"`,
  ],
  ["requirements.txt", `t @ git+ssh://git@git.example/t.git@${COMMIT}#subdirectory=py`],
])("a git source in %s asks for its commit", async (name, text) => {
  const { readLock } = await setUp();
  expect(await readLock(name, text)).toMatchObject([
    { repository: { url: "ssh://git@git.example/t.git", commit: COMMIT } },
    { spec: { name: "t", version: `@ git+ssh://git@git.example/t.git@${COMMIT}#subdirectory=py` } },
  ]);
});

test("an old poetry.lock asks PyPI's JSON API too, and skips a package that has wheels only for other machines", async () => {
  const { index, readLock, warnings } = await setUp();
  const hash = "a".repeat(64);
  const text = `[[package]]\nname = "A_b"\nversion = "1.0"\n[[package]]\nname = "w"\nversion = "1"
[metadata]\nlock-version = "1.1"\ncontent-hash = "1"\n[metadata.files]
A_b = [{file = "a_b-1.0.tar.gz", hash = "sha256:${hash}"}]\nw = [{file = "w-1-${WINDOWS}.whl", hash = "sha256:${hash}"}]`;
  expect(await readLock("poetry.lock", text)).toMatchObject([
    { spec: { name: "a-b", version: "==1.0", registry: index.index, alongside: [`--hash ${hash}`] } },
    { download: { url: `${index.url}/pypi/a-b/1.0/json`, optional: true } },
  ]);
  expect(warnings).toEqual([expect.stringMatching(/^4: skipped w:/)]);
});

test("uv.lock downloads the build requirements of the project itself", async () => {
  const { readLock } = await setUp();
  const files = { "pyproject.toml": '[build-system]\nrequires = ["hatchling"]\nbuild-backend = "hatchling.build"' };
  const text = 'version = 1\n[[package]]\nname = "app"\nsource = { editable = "." }';
  expect(await readLock("uv.lock", text, files)).toMatchObject([
    { spec: { name: "hatchling", alongside: ["editables~=0.3"] } },
  ]);
});

test("requirements are one install, with their includes, constraints, index options and local projects", async () => {
  const { index, readLock, problemsOf, warnings } = await setUp();
  for (const name of ["a", "b", "c", "builder", "tester", "unwanted"]) {
    for (const version of ["1.0", "2.0rc1"]) await index.publish(name, version);
  }
  await index.publish("c", "2.0rc1", { build: [] });
  const files = {
    "more/base.txt": "-r base.txt\n--constraint=../pins.txt\nb  # the second\n",
    "pins.txt": "b<2.0a0\nunwanted==1.0\n",
    "lib/pyproject.toml": `[build-system]\nrequires = ["builder"]\n[project]\nname = "lib"\ndependencies = ["c"]
[project.optional-dependencies]\nall = ["lib[test]"]\ntest = ["tester==1.0"]\nother = ["unwanted"]`,
  };
  const text = `-i ${index.url.replace("//", "//me:secret@")}/none\n--extra-index-url ${index.index}
--pre\n--no-binary c\n-rmore/base.txt\nA \\\n  >=1\n-e ./lib[all]\n`;
  const requests = await readLock("requirements-dev.txt", text, files);
  expect(await problemsOf(...requests)).toEqual([]);
  expect(index.downloaded()).toEqual([
    ...wheels("a-2.0rc1", "b-1.0", "builder-1.0"),
    "c-2.0rc1.tar.gz",
    ...wheels("tester-1.0"),
  ]);
  expect(warnings).toEqual([expect.stringMatching(/^1: the user and password/)]);
  expect(JSON.stringify([requests, warnings])).not.toContain("secret");
});

test.each([
  ["requirements.txt", "a\nb=1.0", /:2:1: "b=1.0" is not a valid Python requirement/],
  ["requirements.txt", "a==1 --hash=sha256:12", /:1:1: "sha256:12" is not a valid hash/],
  ["requirements.txt", "\n-r gone.txt", /:2:1: .*gone\.txt is missing/],
  ["requirements.txt", "-r wrong.txt", /wrong\.txt:3:1: "<<<<<<< HEAD" is not a valid Python requirement/],
  ["uv.lock", "version = 2", /not a uv\.lock of version 1/],
  ["uv.lock", 'version = 1\n[[package]]\nname = "a', /:3:\d+: the file is not valid TOML/],
  ["poetry.lock", '[[package]]\nname = "a"', /has no \[metadata\]/],
  ["pylock.toml", 'lock-version = "1.0"\n[[packages]]\nversion = "1"', /:2:1: a package has no name/],
])("an invalid %s is an error that says where: %j", async (name, text, message) => {
  const { project } = await setUp();
  const { folder, options } = project({ [name]: text, "wrong.txt": "a\n\n<<<<<<< HEAD\n" });
  await expect(readLockFiles([join(folder, name)], options, [])).rejects.toThrow(message);
});
