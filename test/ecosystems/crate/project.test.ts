import { join } from "node:path";
import { expect, test } from "vitest";
import { reader } from "../../../ecosystems/crate/project.ts";
import { DEFAULT_PACKAGE_OPTIONS } from "../../../ecosystems/defaults.ts";
import { tempDir } from "../../support/temp.ts";

const CRATES_IO = "registry+https://github.com/rust-lang/crates.io-index";
const PUBLIC = "https://index.crates.io/";
const CONFIGURED = "https://configured.test/";
const SUM = "ab".repeat(32);
const COMMIT = "c".repeat(40);
const REPLACED = 'source.crates-io.replace-with = "near"\nsource.near.registry = "sparse+https://near.test/i"\n';

const locked = (name: string, source = CRATES_IO) =>
  `[[package]]\nname = "${name}"\nversion = "1.0.0"\nsource = "${source}"\n`;

function project(files = {}, env?: object, within = ".") {
  const warnings: string[] = [];
  const root = tempDir(files);
  const registries = { ...DEFAULT_PACKAGE_OPTIONS.registries, crate: CONFIGURED };
  return {
    options: { ...DEFAULT_PACKAGE_OPTIONS, registries },
    folder: join(root, within),
    env: env && { CARGO_HOME: join(root, "home"), ...env },
    warn: (message) => void warnings.push(message),
    warnings,
  };
}

const summarize = (requests) =>
  requests.map(({ spec, repository }) =>
    spec
      ? [spec.name, spec.version, spec.locked && "locked", spec.registry !== PUBLIC && spec.registry]
          .filter(Boolean)
          .join(" ")
      : Object.values(repository).join(" "),
  );

const command = async (line: string, files = {}, env = {}, within = ".") =>
  summarize(await reader.readCommand(line.split(" "), project(files, env, within))).sort();

test.each([
  [1, `${locked("a")}[metadata]\n"checksum a 1.0.0 (${CRATES_IO})" = "${SUM}"\n`, 1],
  [2, `${locked("a")}checksum = "${SUM}"\n`, 1],
  [3, `version = 3\n${locked("a")}checksum = "${SUM}"\n`, 2],
  [4, `version = 4\n[[package]]\nname = "own"\nversion = "0.1.0"\n${locked("a")}checksum = "${SUM}"\n`, 5],
])("a Cargo.lock of format %i gives each crate with its checksum and line", async (_, text, line) => {
  expect(await reader.readLock("Cargo.lock", text, project())).toEqual([
    { spec: { kind: "crate", name: "a", version: "1.0.0", registry: CONFIGURED, locked: true, detail: SUM }, line },
  ]);
});

test("a lock file's sources are followed, and an index in git is skipped with one warning", async () => {
  const text = [
    locked("a"),
    locked("b", "sparse+https://own.test/index/"),
    locked("c", `git+https://git.test/c.git?branch=a%2Fb#${COMMIT}`),
    locked("d", "registry+https://git.test/index"),
    locked("e", "registry+https://git.test/index"),
  ].join("");
  const app = project({ ".cargo/config.toml": REPLACED }, undefined, "deep/er");
  expect(summarize(await reader.readLock("Cargo.lock", text, app))).toEqual([
    "a 1.0.0 locked https://near.test/i/",
    "b 1.0.0 locked https://own.test/index/",
    `https://git.test/c.git ${COMMIT}`,
  ]);
  expect(app.warnings).toEqual([expect.stringContaining('"https://git.test/index" is not a sparse index')]);
});

test.each([
  ["a vendor folder", 'source.crates-io.replace-with = "v"\nsource.v.directory = "vendor"', /is a folder/],
  ["nothing", 'source.crates-io.replace-with = "gone"', /names the registry "gone"/],
  ["a cycle", 'source.crates-io.replace-with = "a"\nsource.a.replace-with = "crates-io"', /names the registry "a"/],
])("crates.io replaced with %s downloads nothing, and says so", async (_, config, warning) => {
  const app = project({ ".cargo/config": config });
  expect(await reader.readLock("Cargo.lock", locked("a"), app)).toEqual([]);
  expect(app.warnings).toEqual([expect.stringMatching(warning)]);
});

test.each([
  [`${locked("a")}<<<<<<< HEAD\n`, /not valid TOML/, 5],
  ["", /has no \[\[package\]\]/, 1],
  [`version = 5\n${locked("a")}`, /format 5/, 1],
  [`${locked("a")}[[package]]\nname = "b"\n`, /"b" has no name or no version/, 5],
  [locked(""), /a package has no name/, 1],
])("an invalid Cargo.lock is refused with its line (%#)", (text, message, line) => {
  expect(() => reader.readLock("Cargo.lock", text, project())).toThrow(
    expect.objectContaining({ message: expect.stringMatching(message), position: expect.objectContaining({ line }) }),
  );
});

test("other files and other projects are ignored", async () => {
  expect(await reader.readLock("uv.lock", locked("a"), project())).toBeUndefined();
  expect(await command("npm install serde", { ".cargo/config.toml": "not TOML" })).toEqual([]);
});

test("a command in one member asks for the entire workspace, with every feature that it can turn on", async () => {
  const files = {
    "Cargo.toml": `[workspace]\nmembers = ["crates/*"]\nexclude = ["crates/out"]
      [workspace.dependencies]\nshared = { version = "2", default-features = false, features = ["x"] }
      [patch.crates-io]\nfixed = { git = "https://git.test/fixed", rev = "${COMMIT}" }`,
    "crates/a/Cargo.toml": `[dependencies]\nshared = { workspace = true, features = ["y"] }
      alias = { package = "real", version = "~1.2", optional = true }\nlocal = { path = "../out" }
      [features]\nmore = ["alias?/z"]`,
    "crates/b/Cargo.toml": `[target.'cfg(unix)'.build-dependencies]\ncc = "1"
      [dev-dependencies]\nown = { version = "3", registry = "our-own" }`,
    "crates/out/Cargo.toml": '[dependencies]\nbelow = "4"\n[dev-dependencies]\nnever = "1"',
  };
  const env = { CARGO_REGISTRIES_OUR_OWN_INDEX: "sparse+https://own.test/" };
  expect(await command("cargo build", files, env, "crates/a/src")).toEqual([
    "below[default] 4",
    "cc[default] 1",
    `fixed[default] git+https://git.test/fixed?rev=${COMMIT}`,
    "own[default] 3 https://own.test/",
    "real[default,z] ~1.2",
    "shared[x,y] 2",
  ]);
});

test("the manifest is used for what the lock file does not satisfy, and for everything under cargo update", async () => {
  const files = { "Cargo.toml": '[dependencies]\na = "1"\nb = "2"', "Cargo.lock": locked("a") + locked("b") };
  const both = ["a 1.0.0 locked", "b 1.0.0 locked", "b[default] 2"];
  expect(await command("make", files)).toEqual(both);
  expect(await command("cargo update", files)).toEqual([...both, "a[default] 1"].sort());
});

test("a git dependency counts as locked only at the branch that the manifest names", async () => {
  const lock = locked("a", `git+https://git.test/a?branch=x/y#${COMMIT}`);
  const on = (branch: string) => ({
    "Cargo.toml": `dependencies.a = { git = "https://git.test/a", branch = "${branch}" }`,
    "Cargo.lock": lock,
  });
  expect(await command("cargo build", on("x/y"))).toEqual([`https://git.test/a ${COMMIT}`]);
  expect(await command("cargo build", on("z"))).toContain("a[default] git+https://git.test/a?branch=z");
});

test.each([
  ["cargo +nightly add a@1.2 b -F a/x,y --rename c", ["a[default,x,y] 1.2", "b[default,y]"]],
  ["cargo add a --no-default-features --registry own", ["a[] https://own.test/"]],
  ["cargo install --root dir -j 2 a@1.2.3 b@^1", ["a =1.2.3", "b ^1"]],
  ["cargo install a --version=1.2.3 --index sparse+https://i.test", ["a =1.2.3 https://i.test/"]],
  ["cargo install --git https://git.test/a a", ["a git+https://git.test/a"]],
  ["cargo install --git https://git.test/a --branch b/c", ["_ git+https://git.test/a?branch=b%2Fc"]],
  ['cargo --config registry.default="own" install a', ["a https://own.test/"]],
  ["cargo run -- add a", []],
])("%s asks for %j", async (line, expected) => {
  expect(await command(line, { "home/config.toml": 'registries.own.index = "sparse+https://own.test/"' })).toEqual(
    expected,
  );
});

test("cargo install ignores the folder's project and settings", async () => {
  const files = { "Cargo.toml": '[dependencies]\nb = "1"', ".cargo/config.toml": REPLACED };
  expect(await command("cargo install a", files)).toEqual(["a"]);
  expect(await command("cargo install --path .", files)).toEqual(["b[default] 1 https://near.test/i/"]);
});

test("an invalid manifest is reported with its line", async () => {
  await expect(command("cargo build", { "Cargo.toml": "[dependencies]\na = \n" })).rejects.toThrow(
    /Cargo\.toml:2:\d+: the file is not valid TOML/,
  );
});
