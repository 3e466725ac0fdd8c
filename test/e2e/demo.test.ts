import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT, runProgram } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";

test("the demo runs to its end, ignores the user's proxy, and leaves nothing behind", async () => {
  const [cwd, temporary] = [tempDir(), tempDir()];
  const env = { TMPDIR: temporary, TSX_DISABLE_CACHE: "1", http_proxy: "http://127.0.0.1:1" };
  const tsx = join(CHECKOUT, "node_modules/.bin/tsx");
  const { status, stdout, stderr } = await runProgram(tsx, [join(CHECKOUT, "examples/demo/main.ts")], { cwd, env });

  expect(status, stdout + stderr).toBe(0);
  expect(stdout).toContain("app.git/  a git mirror");
  expect(stdout).toContain("The web server sent 0 bytes");
  expect(stdout).toContain("Both succeeded");
  expect(readdirSync(cwd)).toEqual([]);
  expect(readdirSync(temporary).filter((name) => name.startsWith("url-vault"))).toEqual([]);
});
