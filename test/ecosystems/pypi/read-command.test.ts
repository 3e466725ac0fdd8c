import { devNull } from "node:os";
import { expect, test } from "vitest";
import { DEFAULT_PACKAGE_OPTIONS } from "../../../ecosystems/defaults.ts";
import { reader } from "../../../ecosystems/pypi/project.ts";
import { parseMissedPackage } from "../../../vault/miss-log/parse-missed-package.ts";
import { tempDir } from "../../support/temp.ts";

/** Each install as a line, once it has been through the miss log's reader. */
async function logged(command: string, files = {}, env = {}) {
  const folder = tempDir(files);
  const warn = (message) => expect.unreachable(message);
  const project = {
    options: DEFAULT_PACKAGE_OPTIONS,
    folder,
    env: { HOME: folder, PIP_CONFIG_FILE: devNull, ...env },
    warn,
  };
  return (await reader.readCommand(command.split(" "), project)).map(({ spec }) => {
    const { name, version = "", registry, locked, alongside = [] } = parseMissedPackage(spec);
    const index = registry === DEFAULT_PACKAGE_OPTIONS.registries.pypi ? [] : [`from ${registry}`];
    return [name + version, ...alongside, ...index, ...(locked ? ["locked"] : [])].join(" | ");
  });
}

const FILES = {
  "r.txt": "a\n",
  "c.txt": "a<2\n",
  "pyproject.toml": `[build-system]\nrequires = ["builder"]\n[project]\nname = "app"\ndependencies = ["a>=1"]
[project.optional-dependencies]\nx = ["x"]\n[dependency-groups]\ndev = [{ include-group = "lint" }]\nlint = ["linter"]`,
};

test.each([
  ["pip install -U --target out a[x]>=1 b", ["a[x]>=1 | b"]],
  ["/venv/bin/python3.12 -I -m pip --timeout 5 download -Ur r.txt -c c.txt", ["a | --constraint a<2"]],
  ["pip3 install --no-deps --pre -i https://i.example/s a", ["a | --pre | from https://i.example/s/ | locked"]],
  ["pip install -e .[x]", ["a>=1 | x", "builder"]],
  ["pip install --group dev", ["linter"]],
  ["pip install git+https://git.example:8443/t.git@v1", ["t@ git+https://git.example:8443/t.git@v1"]],
  ["pip install --no-index a", []],
  ["pip install --no-index -f https://l.example/w a", ["a | --no-index | --find-links https://l.example/w"]],
  ["pip uninstall a", []],
  ["uv pip sync r.txt --index near=https://i.example/s", ["a | --extra-index-url https://i.example/s/"]],
  ["uvx --with b tool@1.2 --index-url x check", ["b | tool==1.2"]],
  ["uv run pytest -r x", ["a>=1 | x | linter", "builder"]],
  ["poetry add b@^0.2.3", ["a>=1 | x | linter | b>=0.2.3,==0.2.*"]],
  ["make test", ["a>=1", "builder"]],
])("%s logs what it asks for", async (command, expected) => {
  expect(await logged(command, FILES)).toEqual(expected);
});

test("pip's variables override its config files, and no password is logged", async () => {
  // These outrank whatever this machine's own /etc/pip.conf says.
  const unset = ["constraint", "no-binary", "only-binary", "pre", "no-index"].map((name) => `${name} =\n`).join("");
  const install = `[install]\n${unset}extra_index_url =\n  https://more.example\n`;
  const files = { "own.conf": `[global]\nindex-url = https://file.example\n${install}` };
  const env = { PIP_CONFIG_FILE: "own.conf", PIP_INDEX_URL: "https://me:secret@env.example/simple" };
  expect(await logged("pip install a", files, env)).toEqual([
    "a | --extra-index-url https://more.example/ | from https://env.example/simple/",
  ]);
});

test("Poetry's own tables and sources are read", async () => {
  const pyproject = `[tool.poetry.dependencies]\npython = "^3.10"\na = "^1.2"\nb = { version = "~2.1", extras = ["x"] }
near = { path = "../near" }\n[tool.poetry.group.dev.dependencies]\nc = "3.0"
[[tool.poetry.source]]\nname = "own"\nurl = "https://i.example/simple"`;
  expect(await logged("poetry install --with dev", { "pyproject.toml": pyproject })).toEqual([
    "a>=1.2,==1.* | b[x]>=2.1,==2.1.* | c==3.0 | from https://i.example/simple/",
  ]);
});

test("uv's manifest is resolved again only if its lock file is not enough", async () => {
  const url = "https://files.example/a-1.0-py3-none-any.whl";
  const lock = `version = 1\nrequires-python = ">=3.10"\n[[package]]\nname = "a"\nversion = "1.0"
source = { registry = "https://pypi.org/simple" }\nwheels = [{ url = "${url}", hash = "sha256:ab" }]`;
  const files = (range) => ({ "uv.lock": lock, "pyproject.toml": `[project]\ndependencies = ["a${range}"]` });
  const locked = `a==1.0 ; (python_full_version >= '3.10') | --file ${url}#sha256=ab | locked`;
  expect(await logged("uv sync", files(">=1"))).toEqual([locked]);
  expect(await logged("uv sync", files(">=2"))).toEqual([locked, "a>=2"]);
  expect(await logged("uv lock --upgrade", files(">=1"))).toEqual([locked, "a>=1"]);
});

test("find-links is read from the variables and settings of pip and uv", async () => {
  const expected = ["a | --find-links https://l.example/w"];
  expect(await logged("pip install a", {}, { PIP_FIND_LINKS: "https://l.example/w" })).toEqual(expected);
  expect(await logged("uv pip install a", {}, { UV_FIND_LINKS: "https://l.example/w" })).toEqual(expected);
  const pyproject = '[project]\nname = "app"\ndependencies = ["a"]\n[tool.uv]\nfind-links = ["https://l.example/w"]';
  expect(await logged("uv sync", { "pyproject.toml": pyproject })).toEqual(expected);
});
