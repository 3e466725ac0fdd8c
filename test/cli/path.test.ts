import { expect, test } from "vitest";
import { runCli } from "../support/cli.ts";

test.each([
  [["https://example.org/docs/"], "https/example.org/docs/__root__"],
  [["--kind", "git", "https://example.org/app"], "https/example.org/app.git"],
  [["git@example.org:org/app.git"], "ssh/example.org/org/app.git"],
  [["https://user:secret@example.org:8443/a%0Ab#part"], "https/example.org+8443/a%0Ab"],
])("path %j needs no config, and prints %s", async (args, path) => {
  expect(await runCli(["path", ...args])).toEqual({ status: 0, stdout: `${path}\n`, stderr: "" });
});

test.each([[[]], [["no url"]], [["--kind", "gti", "https://example.org/"]]])("path %j is wrong usage", async (args) => {
  const { status, stdout, stderr } = await runCli(["path", ...args]);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(/url|kind/i);
  expect(stderr).not.toContain("    at ");
});
