// The last step of `npm pack`. An install from git needs the `prepare` script in package.json, but in a packed file npm
// warns about it as an install script. npm can pack only the folder as it is, so this packs a copy with no scripts,
// and replaces npm's file with that one. .npmrc hides npm's summary of the first file.
import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { scratchFolder } from "./scratch-folder.ts";

const root = join(import.meta.dirname, "..");
const env = { ...process.env };

// With --json npm prints the first file's checksum, so that file must stay.
if (env.npm_command === "pack" && env.npm_config_dry_run !== "true" && env.npm_config_json !== "true") {
  const staging = join(scratchFolder("pack"), "package");
  const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(root, "package.json"), "utf8")) as {
    scripts: unknown;
    files: string[];
  };
  for (const name of [...manifest.files, "LICENSE", "README.md"]) {
    cpSync(join(root, name), join(staging, name), { recursive: true });
  }
  writeFileSync(join(staging, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);

  const destination = resolve(env.INIT_CWD ?? root, env.npm_config_pack_destination ?? ".");
  const logLevel = env.npm_config_loglevel === "silent" ? "silent" : "notice";
  const npm = spawnSync("npm", ["pack", "--offline", `--loglevel=${logLevel}`], {
    cwd: staging,
    env: { ...process.env, npm_config_pack_destination: destination },
    // The outer npm prints the file's name.
    stdio: ["ignore", "ignore", "inherit"],
    shell: process.platform === "win32",
  });
  if (npm.error) console.error(`Cannot run npm: ${npm.error.message}`);
  process.exitCode = npm.status ?? 1;
}
