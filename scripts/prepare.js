// Builds dist/ when npm installs url-vault from git. Like install.js it may run before anything is installed.
import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";

const root = join(import.meta.dirname, "..");
const { env } = process;
const isWindows = process.platform === "win32";

// npm runs this twice for an install from git, and also for `npm ci`, which needs no build.
if (env.npm_command !== "ci" && !existsSync(join(root, "dist/url-vault.js"))) {
  // npm passes --global down to this script. These flags undo it, so that the build's tools are installed here.
  const args = ["run", "--silent", "--global=false", "--location=project", "build"];
  const npm = spawnSync("npm", args, { cwd: root, stdio: ["ignore", 2, 2], shell: isWindows });
  if (npm.error) console.error(`Cannot run npm: ${npm.error.message}`);
  process.exitCode = npm.status ?? 1;
}
if (env._PACOTE_NO_PREPARE_ && env.npm_config_global_prefix) unlinkClone(env.npm_config_global_prefix);

/**
 * npm prepares its temporary clone by running `npm install` there, with the variable above set. Under --global that
 * replaces the package's empty folder with a link to the clone, so the package would be unpacked into the clone and
 * deleted with it. This puts the empty folder back.
 */
function unlinkClone(prefix) {
  const installed = join(prefix, isWindows ? "" : "lib", "node_modules/url-vault");
  if (!existsSync(installed) || !lstatSync(installed).isSymbolicLink()) return;
  if (realpathSync(installed) !== realpathSync(root)) return;
  unlinkSync(installed);
  mkdirSync(installed);
}
