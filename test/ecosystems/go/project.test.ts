import { join } from "node:path";
import { expect, test } from "vitest";
import { DEFAULT_PACKAGE_OPTIONS } from "../../../ecosystems/defaults.ts";
import { reader } from "../../../ecosystems/go/project.ts";
import { tempDir } from "../../support/temp.ts";

const HASH = `h1:${"A".repeat(43)}=`;
const GO_SUM = `a.test/lib v1.0.0 ${HASH}\na.test/lib v1.0.0/go.mod ${HASH}\n`;
const APP = { "go.mod": "module app\nrequire a.test/lib v1.0.0\n", "go.sum": GO_SUM };
const LOCKED = ["a.test/lib v1.0.0 locked", "a.test/lib v1.0.0/go.mod locked"];

function project(files = {}, env = {}, within = ".") {
  const warnings: string[] = [];
  const root = tempDir(files);
  return {
    options: DEFAULT_PACKAGE_OPTIONS,
    folder: join(root, within),
    env: { GOENV: join(root, "saved"), ...env },
    warn: (message, line) => void warnings.push(`${line}: ${message}`),
    warnings,
  };
}

const summarize = (requests) =>
  requests.map(
    ({ spec, download }) =>
      download?.url ?? [spec.name, spec.version, spec.locked && "locked", spec.registry].filter(Boolean).join(" "),
  );

const command = async (line: string, files = {}, env = {}, within = ".") =>
  summarize(await reader.readCommand(line.split(" "), project(files, env, within)));

test("a go.sum gives each line with its hash, and a file with another name is ignored", async () => {
  expect(await reader.readLock("go.sum", GO_SUM, project())).toMatchObject([
    { spec: { kind: "go", name: "a.test/lib", version: "v1.0.0", locked: true, detail: { hash: HASH } }, line: 1 },
    { spec: { version: "v1.0.0/go.mod" }, line: 2 },
  ]);
  expect(await reader.readLock("Cargo.lock", GO_SUM, project())).toBeUndefined();
  expect(await reader.readLock("go.sum", "", project())).toEqual([]);
});

test("a requirement that is missing from go.sum is requested unlocked, with go.mod's replacements", async () => {
  const goMod = `module app
require (
  a.test/lib v1.0.0
  "a.test/new" v1.2 // indirect
  a.test/forked v1.0.0
  a.test/near v1.0.0
)
replace a.test/forked v1.0.0 => b.test/fork v1.0.1
replace a.test/near => ../near
`;
  const specs = await reader.readLock("go.sum", GO_SUM, project({ "go.mod": goMod }));
  expect(summarize(specs)).toEqual([...LOCKED, "a.test/new v1.2.0", "b.test/fork v1.0.1"]);
});

test("bad lines of a go.sum are skipped with a warning each, and a file with no valid line is refused", async () => {
  const app = project();
  const text = `<<<<<<< HEAD\n${GO_SUM}a.test/../x v1.0.0 ${HASH}\na.test/cut v1.0.0 h1:AA\n`;
  expect(summarize(await reader.readLock("go.sum", text, app))).toEqual(LOCKED);
  expect(app.warnings.map((warning) => warning.split(":")[0])).toEqual(["1", "4", "5"]);
  expect(() => reader.readLock("go.sum", APP["go.mod"], app)).toThrow("this is not a valid go.sum");
});

test.each(["utf8", "utf16le"])("a project saved on Windows as %s gives the same requests", async (encoding) => {
  const saved = (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, encoding);
  const files = { "go.mod": saved("require (\n\ta.test/new v1.0.0\n)\n"), "go.sum": saved(GO_SUM) };
  expect(await command("go build", files)).toEqual([...LOCKED, "a.test/new v1.0.0"]);
});

test.each([
  ["go build ./...", LOCKED],
  ["make all", LOCKED],
  ["go get -u b.test/x/pkg c.test/y@v1.2 d.test/z@none ./...", ["b.test/x/pkg", "c.test/y v1.2", ...LOCKED]],
  ["go install -tags a.b b.test/x/cmd/...@latest", ["b.test/x/cmd/... latest"]],
  ["go run b.test/x@v1.0.0 c.test/argument@v1", ["b.test/x v1.0.0"]],
  ["go run main.go", LOCKED],
  ["go mod download b.test/x@v1.0.0", ["b.test/x v1.0.0", ...LOCKED]],
  ["go build -mod vendor", []],
])("in a folder of a project, %s asks for %j", async (line, specs) => {
  expect(await command(line, { ...APP, "cmd/main.go": "" }, {}, "cmd")).toEqual(specs);
});

test("outside a project, another program's command asks for nothing, and -C can select a project", async () => {
  const files = { "app/go.mod": APP["go.mod"], "app/go.sum": GO_SUM };
  expect(await command("npm install b.test/x@1", files)).toEqual([]);
  expect(await command("go -C app build", files)).toEqual(LOCKED);
});

test("a workspace asks for what its modules need, but not for the modules themselves", async () => {
  const files = {
    "go.work": "go 1.21\nuse (\n./app\n./own\n)\n",
    "app/go.mod": "module app\nrequire a.test/own v0.0.0\n",
    "own/go.mod": "module a.test/own\n",
    "own/go.sum": GO_SUM,
  };
  expect(await command("go build", files, {}, "app")).toEqual(LOCKED);
  expect(await command("go build", files, { GOWORK: "off" }, "app")).toEqual(["a.test/own v0.0.0"]);
});

test.each([
  [{ GOPROXY: "https://me:secret@corp.test/go,direct" }, ["b.test/x v1.0.0 https://corp.test/go/"]],
  [{ GOPROXY: "direct" }, []],
  [{ GOPRIVATE: "other.test,*.test/x/" }, []],
  [{ GOPRIVATE: "[a-c].te?t" }, []],
  [{ GOPRIVATE: "b.tes,*/x/y,b*x,[z-a],(" }, ["b.test/x v1.0.0"]],
  [
    { GOPROXY: "corp.test", GOSUMDB: "sum.test+0+key" },
    ["b.test/x v1.0.0 https://corp.test/", "https://corp.test/sumdb/sum.test/supported"],
  ],
  [{ GOSUMDB: "sum.test+0+key https://sum.test" }, ["b.test/x v1.0.0", "https://sum.test/lookup/b.test/x@v1.0.0"]],
  [{ GOSUMDB: "sum.test+0+key https://sum.test", GONOSUMDB: "b.test" }, ["b.test/x v1.0.0"]],
])("the settings %j apply, as variables or as saved by go env -w", async (env, requests) => {
  const saved = Object.entries(env).map(([name, value]) => `${name}=${value}\n`);
  expect(await command("go get b.test/x@v1.0.0", {}, env)).toEqual(requests);
  expect(await command("go get b.test/x@v1.0.0", { saved: saved.join("") })).toEqual(requests);
});
