import { expect, test } from "vitest";
import { runCli } from "../support/cli.ts";
import { startOrigin } from "../support/origin.ts";
import { tempDir } from "../support/temp.ts";
import { page } from "../support/vault.ts";

test("a keyword in capitals, and a number or a switch as text, give the clean file's result", async () => {
  const origin = await startOrigin({ "/a": "a", "/b": "b", "/c": "c", "/s/": page('<a href="deeper">x</a>') });
  const cwd = tempDir({
    "config.yaml": `destination_dir: tree
max_parallel: "4"
lfs: No
expand: "false"
prefetch_files: [list.yaml]
request_files: [misses.yaml]
prefetch:
  - {kind: URL, url: ${origin.url}/a}
  - {kind: Site, url: ${origin.url}/s/, depth: "0", robots: "off"}
mirror:
  - {to: site, sniff_force: "yes", errors: Skip}
`,
    "list.yaml": `kind: "Url "\nentries: [${origin.url}/b]\n`,
    "misses.yaml": `version: "1"\nkind: URL\nrequests:\n  - {url: ${origin.url}/c, kind: URL, count: "2"}\n`,
  });
  expect(await runCli(["--once"], { cwd })).toMatchObject({ status: 0, stderr: "" });
  expect(origin.requests.map(({ path }) => path).sort()).toEqual(["/a", "/b", "/c", "/s/"]);
});

test("so does a package's kind, in an entry, at the head of a list and in a miss log", async () => {
  const cwd = tempDir({
    "config.yaml":
      "destination_dir: t\nprefetch_files: [l.yaml]\nrequest_files: [m.yaml]\nprefetch: [{kind: NPM, name: a}]\n",
    "l.yaml": "kind: PyPI\nentries: [b]\n",
    "m.yaml": "packages: [{kind: Crate, name: c, locked: 'true'}]\nrequests: []\n",
  });
  const { stdout, stderr } = await runCli(["--once", "--dry-run"], { cwd });
  expect([stdout.match(/\w+:\w(?= ->)/g), stderr]).toEqual([["npm:a", "pypi:b", "crate:c"], ""]);
});

test.each([
  ['max_parallel: "four"', 'not "four"'],
  ['max_parallel: "0"', "not 0"],
  ["lfs: maybe", 'must be true or false, not "maybe"'],
])("%s is still an error", async (line, message) => {
  const cwd = tempDir({ "config.yaml": `destination_dir: tree\n${line}\n` });
  expect(await runCli(["--once", "--dry-run"], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(message),
  });
});
