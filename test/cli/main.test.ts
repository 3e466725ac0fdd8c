import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { runCli } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";

test("--version prints the package's version", async () => {
  expect(await runCli(["--version"])).toEqual({ status: 0, stdout: `${manifest.version}\n`, stderr: "" });
});

test("--help gives the flags, the commands, examples and the exit statuses", async () => {
  const { status, stdout } = await runCli(["--help"]);
  expect(status).toBe(0);
  for (const part of ["--dry-run", "\n  sync ", "\n  path ", "Examples:", "130 interrupted"])
    expect(stdout).toContain(part);
});

test("help COMMAND is COMMAND --help", async () => {
  const help = await runCli(["help", "path"]);
  expect(help.stdout).toContain("Usage: url-vault path");
  expect(help).toEqual(await runCli(["path", "--help"]));
});

test.each([
  [["--onec"], "Did you mean --once?"],
  [["snyc"], 'unknown command "snyc". Did you mean "sync"?'],
  [["constructor"], "unknown command"],
  [["--config"], "argument missing"],
  [["sync", "extra"], "too many arguments"],
  [["\x1b[2J"], "\\x1b[2J"],
  [["--\x1b[2J"], "\\x1b[2J"],
])("%j is wrong usage", async (args, message) => {
  expect(await runCli(args)).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
});

test.each([
  [["serve", "--singleusr=me:hush"], "unknown option '--singleusr'\n(Did you mean --singleuser?)"],
  [["path", "-Uhttp://me:hush@host", "http://a/"], "unknown option '-Uhttp'"],
  [["--once=hush"], "option '--once' takes no value"],
  [["--singleuser", "me:hush", "serve"], '--singleuser is before the command. Put "serve" first.'],
])("the error for %j shows no value", async (args, message) => {
  const run = await runCli(args);
  expect(run).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect(run.stderr).not.toContain("hush");
});

test.each(["--config", "-c", "-qc"])("the value of %s is not taken for a command", async (flag) => {
  const cwd = tempDir({ path: "destination_dir: tree\n" });
  expect(await runCli([flag, "path", "sync", "--dry-run"], { cwd })).toMatchObject({ status: 0, stderr: "" });
});

test("without a config it exits with 1, and says how to get one", async () => {
  const { status, stderr } = await runCli(["--once"]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^config.yaml: no such config file. Run url-vault init.*\n$/);
});

test.each([["serve"], ["unpack", "trip.tar"]])("without a config, %s says that --root will do", async (...args) => {
  expect(await runCli(args)).toMatchObject({ status: 1, stderr: expect.stringContaining("Name the tree with --root") });
});
