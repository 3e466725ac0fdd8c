import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT, runProgram } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";

const LOCK = {
  packages: {
    "": { name: "app" },
    "node_modules/tool": { version: "2.0.0" },
    "node_modules/tool-for-another-system": { version: "2.0.0", optional: true },
  },
};

/** Runs the script in a project of its own, where `npm` only prints its arguments and fails. */
function install(installed: Record<string, string>) {
  const cwd = tempDir({
    "package.json": '{"type": "module"}',
    "package-lock.json": JSON.stringify(LOCK),
    "scripts/install.js": readFileSync(join(CHECKOUT, "scripts/install.js")),
    "bin/npm": '#!/bin/sh\necho "called with $*"\nexit 7\n',
    ...Object.fromEntries(
      Object.entries(installed).map(([name, version]) => [
        `node_modules/${name}/package.json`,
        JSON.stringify({ version }),
      ]),
    ),
  });
  chmodSync(join(cwd, "bin/npm"), 0o755);
  return runProgram(process.execPath, ["scripts/install.js"], { cwd, env: { PATH: join(cwd, "bin") } });
}

test.each([
  ["missing", {}],
  ["of another version", { tool: "1.0.0" }],
])(
  "a package that is %s causes an install with the devDependencies, whose failure is passed on",
  async (_, installed) => {
    const { status, stderr } = await install(installed);
    expect(stderr).toContain("called with ci --include=dev");
    expect(status).toBe(7);
  },
);

test("nothing is installed when the versions match, even beside a further package", async () => {
  expect(await install({ tool: "2.0.0", further: "1.0.0" })).toEqual({ status: 0, stdout: "", stderr: "" });
});

test("the lock file ties no package to a registry's address", () => {
  const { packages } = JSON.parse(readFileSync(join(CHECKOUT, "package-lock.json"), "utf8"));
  expect(Object.keys(packages).filter((name) => packages[name].resolved)).toEqual([]);
});
