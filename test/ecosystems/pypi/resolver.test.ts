import { join } from "node:path";
import { expect, test } from "vitest";
import { resolver } from "../../../ecosystems/pypi/resolver.ts";
import { INDEX_ACCEPTS } from "../../../ecosystems/pypi/simple-index.ts";
import { afterTest } from "../../support/cleanup.ts";
import { commit, makeRepository, startGitOrigin } from "../../support/git-origin.ts";
import { tempDir } from "../../support/temp.ts";
import { publishChain } from "../../support/trips/pypi.ts";
import { JSON_INDEX, startPypiRegistry } from "../../support/trips/pypi-registry.ts";
import { setUp, wheels } from "./set-up.ts";

const CHAIN = [
  ...wheels("Second_Link-2.0", "builder-1.0", "first-1.1"),
  "fourth-4.0.tar.gz",
  ...wheels("helper-1.0", "last-1.0", "third-3.0"),
];

test.each([
  ["JSON with .metadata", false],
  ["plain HTML", true],
])("an entry follows extras, markers, ranges and build requirements, through %s", async (_, plain) => {
  const { index, spec, problemsOf } = await setUp({ plain });
  await publishChain(index);
  expect(await problemsOf(spec("First"))).toEqual([]);
  expect(index.downloaded()).toEqual(CHAIN);
});

test("both forms of a page are kept with their exact types, and a wheel is downloaded with its .metadata", async () => {
  const { index, synced, spec, problemsOf } = await setUp();
  const { url } = await index.publish("a", "1.0");
  await problemsOf(spec("a"));
  const types = [INDEX_ACCEPTS[0], "text/html"].map((accept) => synced.stored(`${index.index}a/`, accept).mediaType);
  expect(types).toEqual([JSON_INDEX, "text/html"]);
  expect(synced.stored(`${url}.metadata`).text()).toContain("Name: a");
});

test("a missed page downloads the newest version and the last of earlier release lines", async () => {
  const { index, synced } = await setUp();
  for (const version of ["0.9", "1.0", "1.1", "2.0", "3.0", "3.1", "4.0b1"]) await index.publish("a", version);
  await synced.sync({ misses: [{ url: `${index.index}a/`, accept: INDEX_ACCEPTS[0] }] });
  expect(index.downloaded()).toEqual(wheels("a-1.1", "a-2.0", "a-3.1"));
});

test("a missed .metadata downloads its wheel and that version's dependencies", async () => {
  const { index, synced, spec, problemsOf } = await setUp();
  const { url } = await index.publish("a", "1.0", { requires: ["b"] });
  await index.publish("a", "2.0");
  await index.publish("b", "1.0");
  await problemsOf(spec("a"));
  expect((await synced.sync({ misses: [`${url}.metadata`] })).problems).toEqual([]);
  expect(index.downloaded()).toEqual(wheels("a-1.0", "a-2.0", "b-1.0"));
});

test("platforms and python_versions choose the wheels, and an older Python gets the version that it can run", async () => {
  const { index, synced, spec } = await setUp();
  const taken = ["cp312-cp312-macosx_11_0_universal2", "cp39-abi3-musllinux_1_2_aarch64"];
  const others = ["cp313-cp313-macosx_11_0_arm64", "cp312-cp312-manylinux2014_aarch64", "cp312-cp312-win_amd64"];
  for (const tag of [...taken, ...others]) await index.publish("a", "2.0", { tag, python: ">=3.12" });
  await index.publish("a", "2.0", { build: [], python: ">=3.12" });
  await index.publish("a", "1.0");
  const platforms = [
    { os: "darwin", cpu: "arm64" },
    { os: "linux", cpu: "arm64", libc: "musl" },
  ];
  await synced.sync({ listed: [spec("a")], options: { platforms, configKeys: { python_versions: ["3.10", "3.12"] } } });
  expect(index.downloaded()).toEqual([...wheels("a-1.0"), ...taken.map((tag) => `a-2.0-${tag}.whl`)]);
});

test("where requirements conflict, the older matching version is downloaded, with the .metadata of the rejected ones", async () => {
  const { index, synced, spec, problemsOf } = await setUp();
  for (const major of [1, 2, 3]) {
    await index.publish("a", `${major}.0`, { requires: [`b==${major}.*`] });
    await index.publish("b", `${major}.0`);
  }
  expect(await problemsOf(spec("a", undefined, { alongside: ["--constraint b<2"] }))).toEqual([]);
  expect(index.downloaded()).toEqual(wheels("a-1.0", "b-1.0"));
  expect(synced.paths()).toContain("/files/a-2.0-py3-none-any.whl.metadata");
});

test("a file that does not match the index's hash is a failure, and is not kept", async () => {
  const { index, synced, spec, problemsOf } = await setUp();
  const { url } = await index.publish("a", "1.0", { listed: { hashes: { sha256: "0".repeat(64) } } });
  expect(await problemsOf(spec("a"))).toEqual([expect.stringContaining(`failed ${url}`)]);
  expect(synced.stored(url)).toBeUndefined();
});

test("one name that no index has is a failure, and the rest of the install is downloaded", async () => {
  const { index, spec, problemsOf } = await setUp();
  await index.publish("a", "1.0");
  const problems = await problemsOf(spec("a", undefined, { alongside: ["tpyo"] }));
  expect(problems).toContainEqual(expect.stringMatching(/^failed pypi:a.*listed no file for tpyo/));
  expect(index.downloaded()).toEqual(wheels("a-1.0"));
});

test("after a refresh, both forms show a file as yanked until the tree has it with its dependencies", async () => {
  const { index, synced, spec, problemsOf } = await setUp();
  await index.publish("a", "1.0");
  await problemsOf(spec("a"));
  const { file } = await index.publish("a", "2.0", { requires: ["late"] });
  await index.publish("a", "3.0", { listed: { yanked: "broken" } });
  await problemsOf(spec("a"));
  const page = (accept) => synced.stored(`${index.index}a/`, accept);
  const served = (accept) => resolver.index.without(page(accept), new Set(page(accept).withheld));
  const reason = "url-vault does not hold this file yet";
  expect(JSON.parse(served(JSON_INDEX)).files.map(({ yanked }) => yanked)).toEqual([undefined, reason, "broken"]);
  expect(served("text/html").match(/<a data-yanked[^#]*/g)).toEqual([
    `<a data-yanked="${reason}" href="../../files/${file}`,
  ]);

  await index.publish("late", "1.0");
  await problemsOf(spec("a"));
  expect(page(JSON_INDEX).withheld).toEqual(wheels("a-3.0"));
});

test("a URL in metadata reaches neither a file nor a private host that the operator has not named", async () => {
  const { index, synced, spec } = await setUp();
  const other = await startPypiRegistry();
  afterTest(other.close);
  const { url } = await other.publish("b", "1.0");
  await index.publish("a", "1.0", { requires: [`b @ ${url}`] });
  await index.publish("b", "1.0", { listed: { url } });
  await index.publish("c", "1.0", { requires: [`d @ file://${tempDir()}/d-1.0-py3-none-any.whl`] });
  const settings = { allowHosts: [{ host: "127.0.0.1", port: Number(new URL(index.url).port) }] };
  const { problems } = await synced.sync({ listed: [spec("a"), spec("b"), spec("c")], settings });
  expect(other.heard()).toBe(0);
  expect(problems).toContainEqual(expect.stringMatching(/b-1\.0.*allow_hosts/));
  expect(problems).toContainEqual(expect.stringMatching(/^failed pypi:c.*neither http\(s\) nor git/));
});

test("a git source downloads its repository, its dependencies and its build requirements", async () => {
  const { index, synced, readLock, problemsOf } = await setUp();
  for (const name of ["builder", "last"]) await index.publish(name, "1.0");
  const repositories = tempDir();
  const pyproject = '[build-system]\nrequires = ["builder"]\n[project]\ndependencies = ["last"]\n';
  commit(makeRepository(join(repositories, "tool.git")), { "pyproject.toml": pyproject });
  const origin = await startGitOrigin(repositories);
  afterTest(origin.close);
  const requests = await readLock("requirements.txt", `-e git+${origin.url}/tool.git@main#egg=tool\n`);
  expect(await problemsOf(...requests)).toEqual([]);
  expect(index.downloaded()).toEqual(wheels("builder-1.0", "last-1.0"));
  expect(synced.tree.findMirror(new URL(`${origin.url}/tool.git`))).toMatch(/tool\.git$/);
});
