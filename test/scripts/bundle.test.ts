import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import timer from "../../examples/systemd/url-vault.timer";
import { bundle } from "../../scripts/bundle.ts";
import { CHECKOUT } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";

function bundleOf(files: Record<string, string>) {
  const root = tempDir({
    "index.ts": "",
    "stages/worker.ts": "",
    "servers/proxy/routes/thread/worker.ts": "",
    ...files,
  });
  symlinkSync(join(CHECKOUT, "node_modules"), join(root, "node_modules"));
  return bundle(root);
}

test("the build refuses an import() that would work in unit tests and fail in the bundle", async () => {
  const building = bundleOf({ "cli/main.ts": 'const { Agent } = await import("undici"); new Agent();' });
  await expect(building).rejects.toThrow('cli/main.ts: import("undici") of a CommonJS package');
});

test("a text asset is the file's text, in the bundle and in tests", async () => {
  const files = await bundleOf({
    "cli/main.ts": 'import css from "./a.css"; console.log(css);',
    "cli/a.css": "a { b: c }",
  });
  expect(files.find(({ name }) => name === "url-vault.js").text).toContain('"a { b: c }"');
  expect(timer).toMatch(/^\[Unit\]\n/);
});

/** The text of the chunk with `a`, which three commands use. Two of them also use `b`. */
async function chunkOfA(b: string, more: Record<string, string> = {}) {
  const files = await bundleOf({
    "cli/main.ts": 'await import("./one.ts"); await import("./two.ts"); await import("./three.ts");',
    "cli/one.ts": 'import { a } from "./a.ts"; import { b } from "./b.ts"; a(); b();',
    "cli/two.ts": 'import { a } from "./a.ts"; import { b } from "./b.ts"; b(); a();',
    "cli/three.ts": 'import { a } from "./a.ts"; a();',
    "cli/a.ts": 'export const a = () => console.log("module a");',
    "cli/b.ts": b,
    ...more,
  });
  expect(files.some(({ text }) => text.includes("module b"))).toBe(true);
  return files.find(({ text }) => text.includes("module a")).text;
}

const LARGE = JSON.stringify("x".repeat(200_000));

test("a small module joins the chunk of one that more commands use", async () => {
  expect(await chunkOfA('export const b = () => console.log("module b");')).toContain("module b");
});

test("a large module stays out of a command that does not use it", async () => {
  expect(await chunkOfA(`export const b = () => console.log("module b", ${LARGE});`)).not.toContain("module b");
});

test("a small module stays out too if it imports a large one", async () => {
  const chunk = await chunkOfA('import { c } from "./c.ts"; export const b = () => console.log("module b", c);', {
    "cli/c.ts": `export const c = ${LARGE};`,
    "index.ts": 'export { c } from "./cli/c.ts";',
  });
  expect(chunk).not.toContain("module b");
});
