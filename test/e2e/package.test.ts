import { createHash } from "node:crypto";
import { cpSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { hashSync } from "bcryptjs";
import { beforeAll, describe, expect, test } from "vitest";
import { CHECKOUT, runProgram, startProgram } from "../support/cli.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { tempDir, writeFiles } from "../support/temp.ts";

/** The prefix of a global install. .ci/run makes it, since that takes the registry or npm's cache. */
const FROM_GIT = process.env.INSTALLED_FROM_GIT;
const NOT_SOURCE = [".git", "dist", "node_modules", "test", "tree"];

const source = tempDir();
const project = tempDir({ "package.json": '{"type": "module"}' });
const installed = join(project, "node_modules/url-vault");
const read = (...path: string[]) => readFileSync(join(...path), "utf8");
let manifestWritten: number;
let packed: string;
let packOutput: string;
let installOutput: string;

beforeAll(async () => {
  // Packing rebuilds dist/, which other tests are running, so it gets a copy of the checkout.
  for (const name of readdirSync(CHECKOUT).filter((name) => !NOT_SOURCE.includes(name))) {
    cpSync(join(CHECKOUT, name), join(source, name), { recursive: true });
  }
  symlinkSync(join(CHECKOUT, "node_modules"), join(source, "node_modules"));
  manifestWritten = statSync(join(source, "package.json")).mtimeMs;
  const pack = await runProgram("npm", ["pack", "--offline", "--pack-destination", relative(source, project)], {
    cwd: source,
  });
  expect(pack.status, pack.stderr).toBe(0);
  packed = join(project, pack.stdout.trim().split("\n").at(-1));
  packOutput = pack.stderr;
  const flags = ["--offline", "--no-audit", "--cache", tempDir()];
  const install = await runProgram("npm", ["install", ...flags, packed], { cwd: project });
  expect(install.status, install.stderr).toBe(0);
  installOutput = install.stdout + install.stderr;
}, 180_000);

describe("the packed file", () => {
  test("installs from an empty cache with no other package, install script or native addon", () => {
    expect(installOutput).toMatch(/^\s*added 1 package in \S+\s*$/);
    expect(readdirSync(installed).sort()).toEqual(["LICENSE", "README.md", "dist", "docs", "package.json", "schemas"]);
    expect(JSON.parse(read(installed, "package.json"))).not.toHaveProperty("scripts");
    expect(readdirSync(join(installed, "dist")).filter((name) => !/\.(c?js|d\.ts|txt)$/.test(name))).toEqual([]);
  });

  test("is made without a write to the checkout's package.json, so an interrupted pack changes nothing", () => {
    expect(statSync(join(source, "package.json")).mtimeMs).toBe(manifestWritten);
  });

  test("has the one checksum that npm printed", () => {
    const shasum = createHash("sha1").update(readFileSync(packed)).digest("hex");
    expect(packOutput.match(/(?<=shasum: )\w+/g)).toEqual([shasum]);
  });

  test("carries the licences of what is bundled in it", () => {
    const licences = read(installed, "dist/THIRD-PARTY-LICENSES.txt");
    for (const name of ["undici", "piscina", "commander"]) {
      expect(licences).toContain(`\n${name} `);
      expect(licences).toContain(read(CHECKOUT, "node_modules", name, "LICENSE").trim());
    }
  });

  test("gives a project the API, the schemas, and types that need no other package", async () => {
    writeFiles(project, {
      "use.ts": `import { pathoc, type Routes, startPathod } from "url-vault";
        export const routes: Routes = (router) => router.onRequest("/{id:d}", (_, { params }) => {
          // @ts-expect-error The pattern makes it a number.
          params.id.toUpperCase();
          return new Response(params.id.toFixed());
        });
        const pathod = await startPathod();
        console.log((await pathoc(pathod.url, 'get:"/p/200:b@1k"')).bodyBytes);
        await pathod.close();`,
      "schema.cjs": 'console.log(JSON.stringify(require("url-vault/schemas/config.schema.json")));',
    });
    const tsc = join(CHECKOUT, "node_modules/.bin/tsc");
    const compiled = await runProgram(tsc, ["--strict", "--module", "nodenext", "use.ts"], { cwd: project });
    expect(compiled).toMatchObject({ status: 0, stdout: "" });
    const { stdout, stderr } = await runProgram(process.execPath, ["-r", "./schema.cjs", "use.js"], { cwd: project });
    const schema = JSON.stringify(JSON.parse(read(CHECKOUT, "schemas/config.schema.json")));
    expect(stdout, stderr).toBe(`${schema}\n1024\n`);
  });
});

const COMMANDS = [["the packed file", join(project, "node_modules/.bin/url-vault")]];
if (FROM_GIT) COMMANDS.push(["git", join(FROM_GIT, "bin/url-vault")]);

test.for(COMMANDS)(
  "installed from %s, it syncs, verifies and serves, with each kind of worker",
  async ([, command]) => {
    const curl = needs("curl");
    const origin = await startOrigin({ "/a.txt": "carried" });
    const cwd = tempDir({
      "config.yaml": `destination_dir: tree\nprefetch: [{kind: url, url: "${origin.url}/a.txt"}]`,
      users: `ann:${hashSync("secret", 4)}\n`,
      "routes.mjs": 'export default (router) => router.onRequest("/routed", () => new Response("routed"));',
    });
    const run = (...args: string[]) => runProgram(command, args, { cwd });
    expect(await run("--once")).toMatchObject({ status: 0 });
    await origin.close();

    const flags = ["--port", "0", "--ca-dir", "ca", "--htpasswd", "users", "--routes", "routes.mjs"];
    const serving = startProgram(command, ["serve", ...flags], { cwd });
    await serving.waitFor("Miss log:");
    const proxy = /at (http:\S+)/.exec(serving.stdout)![1];
    const ask = async (...args: string[]) => (await runProgram(curl, ["-s", ...args])).stdout;
    expect(await ask("-x", proxy, "-U", "ann:secret", `${origin.url}/a.txt`)).toBe("carried");
    expect(await ask("-x", proxy, "-U", "ann:secret", `${origin.url}/routed`)).toBe("routed");
    expect(await ask("-x", proxy, "-U", "ann:wrong", "-i", `${origin.url}/a.txt`)).toMatch(/^HTTP\/1.1 407 /);
    expect(await ask("-u", "ann:secret", proxy)).toMatch(/<style.*id="save"/s);
    await serving.stop();

    // Of the same size, so that only hashing can find it.
    writeFileSync(join(cwd, `tree/http/127.0.0.1+${origin.port}/a.txt`), "carrieD");
    const verified = await run("verify");
    expect(verified.status).toBe(1);
    expect(verified.stdout).toContain("/a.txt");
  },
);
