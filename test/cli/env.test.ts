import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { shellScript } from "../../cli/shells.ts";
import { runCli, runProgram } from "../support/cli.ts";
import { needs } from "../support/programs.ts";
import { tempDir } from "../support/temp.ts";

test.for(["sh", "bash", "fish"])(
  "%s reads back any path, and unsets variables that would bypass the proxy",
  async (name) => {
    const shell = needs(name);
    const dir = join(tempDir(), "it's $HOME `x` \"é\" \\' \\\\ ; * !\n(y)");
    const env = { SHELL: shell, NO_PROXY: "localhost", NPM_CONFIG_NOPROXY: "localhost" };
    const { stdout } = await runCli(["env", "--ca-dir", dir, "--port", "3128"], { env });
    const run = await runProgram(shell, ["-c", `${stdout}node -p 'JSON.stringify(process.env)'`], { env });
    const seen = JSON.parse(run.stdout);
    expect(seen).toMatchObject({
      SSL_CERT_FILE: join(dir, "ca.pem"),
      https_proxy: "http://127.0.0.1:3128",
      NO_PROXY: "",
    });
    expect(seen).not.toHaveProperty("NPM_CONFIG_NOPROXY");
  },
);

test("every kind of single quote is doubled for PowerShell", () => {
  expect(shellScript("powershell", { set: { A: "it's ’$x’" }, unset: ["B"] })).toBe(
    "$env:B = $null;\n$env:A = 'it''s ’’$x’’';\n",
  );
});

test("a client's machine needs the certificate alone, and gets no CA of its own for a proxy elsewhere", async () => {
  const empty = tempDir();
  const flags = ["env", "--shell", "sh", "--host", "vault.invalid", "--ca-dir"];
  expect(await runCli([...flags, empty])).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining("Save it there"),
  });
  expect(readdirSync(empty)).toEqual([]);
  expect((await runCli([...flags, tempDir({ "ca.pem": "" })])).stdout).toContain(
    "http_proxy='http://vault.invalid:8080'",
  );
});

test("wget's settings go to the cache when they cannot be written beside the CA", async () => {
  const [dir, cache] = [tempDir({ "ca.pem": "", "ca.pem.wgetrc/in-the-way": "" }), tempDir()];
  const { stdout } = await runCli(["env", "--shell", "sh", "--ca-dir", dir], { env: { XDG_CACHE_HOME: cache } });
  expect(stdout).toContain(`SYSTEM_WGETRC='${cache}/url-vault/${readdirSync(join(cache, "url-vault"))[0]}'`);
});

test.each([
  [["--host", "::1"], "https_proxy='http://[::1]:8080'"],
  [["--host", "0.0.0.0"], "https_proxy='http://127.0.0.1:8080'"],
  [["--no-proxy-for", "localhost, ::1", "--no-proxy-for", "db"], "no_proxy='localhost,::1,db'"],
])("%j gives %s", async (flags, line) => {
  expect((await runCli(["env", "--shell", "sh", ...flags])).stdout).toContain(line);
});

test.each([
  ["--shell", "csh"],
  ["--host", "localhost:80"],
  ["--port", "0"],
  ["--no-proxy-for", "http://localhost/"],
])("%s %s is wrong usage", async (...flags) => {
  expect(await runCli(["env", ...flags])).toMatchObject({ status: 2, stdout: "" });
});
