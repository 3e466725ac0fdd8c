import { join } from "node:path";
import { expect, test } from "vitest";
import { wrrFile } from "../../support/captures.ts";
import { runCli } from "../../support/cli.ts";
import { tempDir } from "../../support/temp.ts";

const PAGE = '<!doctype html><img src="a.png"><script>alert(1)</script>';

function archive(...args: string[]) {
  const headers = [[Buffer.from("Content-Type"), Buffer.from("text/html")]];
  const dir = tempDir({ "page.wrr": wrrFile({ url: "http://site.test/d/", headers, body: PAGE }) });
  return runCli(["archive", ...args, join(dir, "page.wrr")]);
}

test.each([
  ["get", []],
  ["run", ["cat"]],
  ["stream", ["--format=raw", "-u"]],
])("%s makes links absolute or disables them, and removes scripts", async (command, rest) => {
  const [id, voided] = await Promise.all(["id", "void"].map((mode) => archive(command, `--remap-${mode}`, ...rest)));
  expect(id.stdout).toContain('<img src="http://site.test/d/a.png">');
  expect(voided.stdout).toMatch(/<img(?![^>]*a\.png)/);
  expect(id.stdout + voided.stdout).not.toContain("alert");
});

test("the last flag wins, and an expression wins over any flag", async () => {
  expect((await archive("get", "--remap-void", "--no-remap")).stdout).toBe(PAGE);
  const { stdout } = await archive("get", "-e", "response.body|scrub response +scripts", "--remap-void");
  expect(stdout).toContain("alert(1)");
});

test.each([
  ["scrub reply defaults", "neither request nor response"],
  ["scrub response +script", 'no option "+script"'],
])("`%s` is refused with the reason", async (step, reason) => {
  const { status, stdout, stderr } = await archive("get", "-e", `response.body|${step}`);
  expect([status === 0, stdout, stderr]).toEqual([false, "", expect.stringContaining(reason)]);
});
