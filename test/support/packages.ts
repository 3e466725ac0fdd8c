// The routes of a registry that has one package, made by the package manager's own tools where it has any.
import { hash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runProgram } from "./cli.ts";
import type { Routes } from "./origin.ts";
import { tempDir } from "./temp.ts";
import { page } from "./vault.ts";

/** `greeting@1.0.0`, which exports "hello from npm". */
export async function npmRoutes(registry: string): Promise<Routes> {
  const manifest = { name: "greeting", version: "1.0.0" };
  const cwd = tempDir({ "package.json": JSON.stringify(manifest), "index.js": 'module.exports = "hello from npm";' });
  await runProgram("npm", ["pack", "--offline"], { cwd });
  const tarball = readFileSync(join(cwd, "greeting-1.0.0.tgz"));
  const path = "/greeting/-/greeting-1.0.0.tgz";
  const dist = { tarball: registry + path, integrity: `sha512-${hash("sha512", tarball, "base64")}` };
  const packument = {
    name: "greeting",
    "dist-tags": { latest: "1.0.0" },
    versions: { "1.0.0": { ...manifest, dist } },
  };
  return {
    "/greeting": { body: JSON.stringify(packument), headers: { "content-type": "application/json" } },
    [path]: tarball,
  };
}

/** `greeting` 1.0 under `/simple/`, whose `TEXT` is "hello from pip". */
export async function pipRoutes(): Promise<Routes> {
  const name = "greeting-1.0-py3-none-any.whl";
  const cwd = tempDir({
    "greeting.py": 'TEXT = "hello from pip"\n',
    "greeting-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: greeting\nVersion: 1.0\n",
    "greeting-1.0.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    "greeting-1.0.dist-info/RECORD": "",
  });
  await runProgram("python3", ["-m", "zipfile", "-c", name, "greeting.py", "greeting-1.0.dist-info"], { cwd });
  const wheel = readFileSync(join(cwd, name));
  return {
    "/simple/greeting/": page(
      `<!doctype html><a href="../../files/${name}#sha256=${hash("sha256", wheel)}">${name}</a>`,
    ),
    [`/files/${name}`]: wheel,
  };
}
