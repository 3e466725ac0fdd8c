import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { CHECKOUT, cliPath, runCli, runProgram } from "../support/cli.ts";
import { needs } from "../support/programs.ts";
import { tempDir } from "../support/temp.ts";

const UNITS = ["url-vault-serve.service", "url-vault-watch.service", "url-vault.service", "url-vault.timer"];
const AWKWARD = `it's 100% "my" $HOME $& \\vault`;
const read = (...path) => readFileSync(join(...path), "utf8");

test("init writes a starter whose dry run plans every plugin of the list", async () => {
  const cwd = tempDir();
  const init = await runCli(["init"], { cwd });
  expect(init).toMatchObject({ status: 0, stderr: "" });
  expect(init.stdout).toContain("url-vault --once --dry-run");
  expect(init.stdout).toContain("Delete prefetch.d/neovim-plugins.yaml, unless");
  expect(readdirSync(cwd).sort()).toEqual(["config.yaml", "prefetch.d", "requests", "systemd"]);

  const plan = await runCli(["--once", "--dry-run"], { cwd });
  expect(plan.status).toBe(0);
  const urls = read(cwd, "prefetch.d/neovim-plugins.yaml").match(/https:\S+\.git$/gm);
  expect(urls.length).toBeGreaterThan(50);
  for (const url of urls) expect(plan.stdout).toContain(url);
});

test("the starter's schema lines point to this installation", async () => {
  const cwd = tempDir();
  await runCli(["init"], { cwd });
  for (const name of ["config.yaml", "prefetch.d/neovim-plugins.yaml"]) {
    const [schemaLine] = read(cwd, name).split("\n");
    expect(JSON.parse(read(fileURLToPath(schemaLine.split("$schema=")[1])))).toHaveProperty("$schema");
  }
});

test("init keeps what is there, and adds no list beside a config of the user's own", async () => {
  const cwd = tempDir({ "config.yaml": "mine", "systemd/url-vault.timer": "mine too" });
  symlinkSync(join(cwd, "nowhere"), join(cwd, "systemd/url-vault.service"));
  const { status, stdout } = await runCli(["init"], { cwd });
  expect(status).toBe(0);
  expect(stdout).toContain("kept  config.yaml");
  expect(stdout).toContain("wrote systemd/url-vault-watch.service");
  expect([read(cwd, "config.yaml"), read(cwd, "systemd/url-vault.timer")]).toEqual(["mine", "mine too"]);
  expect(readdirSync(cwd).sort()).toEqual(["config.yaml", "requests", "systemd"]);
});

test("the command that init suggests works in a shell, whatever the folder's name", async () => {
  const cwd = tempDir();
  const { stdout } = await runCli(["init", AWKWARD], { cwd });
  const [, flags] = /See the plan: +url-vault (.* --dry-run)$/m.exec(stdout);
  const plan = await runProgram("sh", ["-c", `"$0" "$1" ${flags}`, process.execPath, cliPath()], { cwd });
  expect(plan.status).toBe(0);
  expect(plan.stdout).toContain("lazy.nvim");
});

test("the units name this node, this installation and the new config, quoted for systemd", async () => {
  const dir = tempDir();
  await runCli(["init", join(dir, AWKWARD)]);
  const command = (unit) => /^ExecStart=(.*)$/m.exec(read(dir, AWKWARD, "systemd", unit))[1];
  const config = `--config "${dir}/it's 100%% \\"my\\" $$HOME $$& \\\\vault/config.yaml"`;
  expect(command("url-vault.service")).toBe(`${command("url-vault-watch.service")} --once`);
  expect(command("url-vault-serve.service")).toBe(command("url-vault-watch.service").replace(" --config", " serve$&"));
  for (const part of [process.execPath, cliPath(), config]) expect(command("url-vault.service")).toContain(part);
});

test.each([
  ["that the repository ships", async () => join(CHECKOUT, "examples/systemd")],
  [
    "that init writes",
    async () => {
      const dir = join(tempDir(), AWKWARD);
      await runCli(["init", dir]);
      return join(dir, "systemd");
    },
  ],
])("systemd has no complaint about the units %s", async (_, unitFolder) => {
  const analyze = needs("systemd-analyze");
  const cwd = await unitFolder();
  expect(readdirSync(cwd).sort()).toEqual(UNITS);
  const env = { XDG_RUNTIME_DIR: tempDir() };
  const { status, stderr } = await runProgram(analyze, ["--user", "verify", ...UNITS.map((u) => `./${u}`)], {
    cwd,
    env,
  });
  // An unknown key is only a warning to systemd, and other units of the machine may have warnings of their own.
  expect(stderr).not.toMatch(/url-vault[\w-]*\.(service|timer)/);
  expect(status).toBe(0);
});

test("a file in the folder's place is an error that names it, without a stack", async () => {
  const { status, stderr } = await runCli(["init", "taken"], { cwd: tempDir({ taken: "" }) });
  expect(status).toBe(1);
  expect(stderr).toMatch(/taken.*not a directory/);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("a folder whose name would add a line to a unit is refused", async () => {
  const cwd = tempDir();
  const { status, stderr } = await runCli(["init", "two\nlines"], { cwd });
  expect(status).toBe(2);
  expect(stderr).toContain("two\\x0alines");
  expect(existsSync(join(cwd, "two\nlines"))).toBe(false);
});
