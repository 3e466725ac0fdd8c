import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT, cliPath, runProgram } from "../support/cli.ts";
import { startOrigin } from "../support/origin.ts";
import { tempDir } from "../support/temp.ts";

test("the packed file installs offline with no other package, and syncs", async () => {
  cliPath();
  const origin = await startOrigin({ "/a.txt": "carried" });
  const cwd = tempDir({ "config.yaml": `destination_dir: tree\nprefetch: [{kind: url, url: "${origin.url}/a.txt"}]` });
  // Without --ignore-scripts, packing would rebuild dist/ under the other tests.
  const pack = await runProgram("npm", ["pack", "--offline", "--ignore-scripts", "--silent", CHECKOUT], { cwd });
  const flags = ["--global", "--offline", "--prefix", join(cwd, "prefix")];
  const install = await runProgram("npm", ["install", ...flags, `./${pack.stdout.trim()}`], { cwd });
  expect(install.status, pack.stderr + install.stderr).toBe(0);

  const installed = join(cwd, "prefix/lib/node_modules/url-vault");
  expect(readdirSync(installed).sort()).toEqual(["LICENSE", "README.md", "dist", "package.json", "schemas"]);
  expect(readFileSync(join(installed, "dist/THIRD-PARTY-LICENSES.txt"), "utf8")).toMatch(/^undici \S+ \(MIT\)$/m);

  const sync = await runProgram(join(cwd, "prefix/bin/url-vault"), ["--once"], { cwd });
  expect(sync.status, sync.stderr).toBe(0);
  expect(readFileSync(join(cwd, `tree/http/127.0.0.1+${origin.port}/a.txt`), "utf8")).toBe("carried");
});
