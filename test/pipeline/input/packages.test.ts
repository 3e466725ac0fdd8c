import { realpathSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadInputs } from "../../../pipeline/input/load-inputs.ts";
import { stageSettings } from "../../../pipeline/plan.ts";
import { tempDir } from "../../support/temp.ts";

const [ONE, TWO] = ["1".repeat(40), "b".repeat(40)];
const goSum = (name: string) => `example.org/${name} v1.0.0 h1:${"A".repeat(43)}=\n`;

/** `config` starts on line 2. */
async function load(config: string, files: Record<string, string | Buffer> = {}) {
  const dir = realpathSync(tempDir({ "c.yaml": `destination_dir: vault\n${config}\n`, ...files }));
  const short = (text: string) => text.replaceAll(`${dir}/`, "");
  const inputs = await loadInputs(join(dir, "c.yaml")).catch((error) => {
    throw new Error(`${error.code}\n${short(error.message)}`);
  });
  const asked = inputs.listedPackages!.map(({ askedBy, ...request }: any) => ({
    ...(request.spec ?? request.repository),
    askedBy: short(askedBy),
  }));
  return { inputs, asked, warnings: inputs.warnings.map(short), options: inputs.config.settings.packages };
}

test("the keys about packages reach the settings, and 3.10 without quotes is not 3.1", async () => {
  const { options } = await load(`platforms: [linux-arm64-musl, Win32-x64]
python_versions: [3.10, "3.12.4"]
registries: {crate: "sparse+https://example.org/index"}
expand: {older_majors: 0, max_files: 5, max_bytes: 2KiB}`);
  expect(options).toMatchObject({
    platforms: [
      { os: "linux", cpu: "arm64", libc: "musl" },
      { os: "win32", cpu: "x64" },
    ],
    configKeys: { python_versions: ["3.10", "3.12"] },
    registries: { crate: "https://example.org/index/", npm: "https://registry.npmjs.org/" },
    resolvesMisses: true,
    olderMajors: 0,
    maxFiles: 5,
    maxBytes: 2048,
  });
  expect((await load("expand: false")).options?.resolvesMisses).toBe(false);
});

test("a list names packages of each kind as its ecosystem writes them, with the config's registry", async () => {
  const { asked } = await load(
    `registries: {npm: "https://example.org/npm"}
prefetch_files: l.yaml
prefetch:
  - {kind: pypi, name: "requests[socks]>=2", registry: "https://example.org/simple"}
  - {kind: crate, name: serde, version: "1.10"}
  - {kind: go, name: example.org/a@v1.0.0}
  - {kind: deb, name: curl=7.88.1-10}`,
    { "l.yaml": 'kind: npm\nentries:\n  - "@s/a@^2"\n' },
  );
  expect(asked.map((spec) => Object.values(spec).join(" "))).toEqual([
    "pypi requests[socks] >=2 https://example.org/simple/ c.yaml:5",
    "crate serde 1.10 https://index.crates.io/ c.yaml:6",
    "go example.org/a v1.0.0 https://proxy.golang.org/ c.yaml:7",
    "deb curl 7.88.1-10 c.yaml:8",
    "npm @s/a ^2 https://example.org/npm/ l.yaml:3",
  ]);
});

test.each([
  ["platforms: [linux-amd64]", /c.yaml:2:13: platforms takes names such as/],
  ["python_versions: [three]", /c.yaml:2:19: python_versions takes/],
  ["expand: {max_bytes: lots}", /c.yaml:2:21: max_bytes must be a size/],
  ["registries: {npm: 'https://me:secret@example.org'}", /c.yaml:2:19: (?!.*secret).*under credentials/],
  ["prefetch: [{kind: npm, name: a, version: 1.10}]", /c.yaml:2:42: .*Put it in quotes/],
  ["prefetch: [{kind: npm, url: 'https://example.org'}]", /a name, not a url/],
  ["prefetch: [{kind: pip, name: a}]", /kind must be .*pypi/],
  ["prefetch: [{kind: go, name: example.org/../a}]", /is not a valid go package name/],
  ["lock_files: [gone/go.sum]", /c.yaml:2:14: gone\/go.sum does not exist/],
  ["lock_files: [Gemfile.lock]", /Gemfile.lock:1:1: this is not a known lock file name/],
  ["lock_files: [bad]", /bad\/Cargo.lock:.*\nbad\/lazy-lock.json:.*\nbad\/package-lock.json:/],
])("%s is an error that says where", async (config, message) => {
  const bad = ["Gemfile.lock", "bad/Cargo.lock", "bad/lazy-lock.json", "bad/package-lock.json"];
  await expect(load(config, Object.fromEntries(bad.map((name) => [name, "<<<<<<< HEAD\n"])))).rejects.toThrow(message);
});

test("lock files are found as files, in folders and by globs, each once, and never in node_modules", async () => {
  const { asked, warnings } = await load('lock_files: [a/go.sum, a, b, "c/**/go.sum", empty]', {
    "a/go.sum": goSum("a"),
    "b/go.sum": Buffer.from(`\ufeff${goSum("b").replace("\n", "\r\n")}`, "utf16le"),
    "b/notes.txt": "no lock file",
    "b/below/go.sum": goSum("below"),
    "c/d/e/go.sum": goSum("e"),
    "c/node_modules/x/go.sum": goSum("x"),
    "empty/README": "",
  });
  expect(asked.map(({ name, askedBy }) => `${name} ${askedBy}`)).toEqual([
    "example.org/a a/go.sum:1",
    "example.org/b b/go.sum:1",
    "example.org/e c/d/e/go.sum:1",
  ]);
  expect(warnings).toEqual([expect.stringContaining("no lock file was found at empty")]);
});

test("lazy-lock.json pins listed repositories by name, and warns about each plugin that matches none", async () => {
  const plugins = { "lazy.nvim": ONE, catppuccin: TWO, alias: ONE, twice: ONE, unlisted: ONE, short: "abc1234" };
  const lines = Object.entries(plugins).map(([name, commit]) => `  "${name}": { "commit": "${commit}" }`);
  const repositories = ["folke/lazy.nvim.git", "catppuccin/nvim", "a/twice", "b/twice", "a/short"];
  const { asked, warnings } = await load(
    `lock_files: lazy-lock.json
repositories: [${repositories.map((path) => `https://example.org/${path}`)}, {url: "https://example.org/x", name: alias}]`,
    { "lazy-lock.json": `{\n${lines.join(",\n")}\n}\n` },
  );
  expect(asked).toEqual([
    { url: "https://example.org/folke/lazy.nvim.git", commit: ONE, askedBy: "lazy-lock.json:2" },
    { url: "https://example.org/catppuccin/nvim", commit: TWO, askedBy: "lazy-lock.json:3" },
    { url: "https://example.org/x", commit: ONE, askedBy: "lazy-lock.json:4" },
  ]);
  expect(warnings.join("\n")).toMatch(/json:5:.*both match.*\n.*json:6:.*no git entry.*\n.*json:7:.*no full commit id/);
});

test("a list's registry counts as named by the operator, and a miss log's does not", async () => {
  const { inputs } = await load(
    "request_files: m.yaml\nprefetch: [{kind: npm, name: a, registry: 'http://127.0.0.1:7'}]",
    {
      "m.yaml": "packages:\n  - {kind: npm, name: b, registry: 'http://127.0.0.1:9'}\n",
    },
  );
  expect(inputs.missedPackages).toHaveLength(1);
  expect(stageSettings(inputs).listedHosts).toEqual([{ host: "127.0.0.1", port: 7 }]);
});

test("a stray comma in lazy-lock.json is an error at its line", async () => {
  const files = { "lazy-lock.json": `{\n  "a": { "commit": "${ONE}" },\n}\n` };
  await expect(load("lock_files: .", files)).rejects.toThrow("lazy-lock.json:3:1: the lock file is not valid JSON");
});
