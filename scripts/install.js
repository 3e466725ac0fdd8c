// Runs before anything is installed, so it is plain JavaScript and imports only from Node.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

const root = join(import.meta.dirname, "..");

if (!matchesLockFile()) {
  console.error("Installing the dependencies (npm ci)");
  // The tools are devDependencies, which npm leaves out under NODE_ENV=production; their binaries are optional ones.
  const args = ["ci", "--include=dev", "--include=optional", "--no-audit", "--no-fund"];
  const npm = spawnSync("npm", args, { cwd: root, stdio: ["ignore", 2, 2], shell: process.platform === "win32" });
  if (npm.error) console.error(`Cannot run npm: ${npm.error.message}`);
  process.exitCode = npm.status ?? 1;
}

/** Compares versions, not file times or a stamp: `npm install` and a change of branch must not cause a reinstall. */
function matchesLockFile() {
  const { packages } = JSON.parse(readFileSync(join(root, "package-lock.json"), "utf8"));
  return Object.entries(packages).every(([folder, locked]) => {
    if (folder === "") return true;
    const version = installedVersion(folder);
    return version === locked.version || (version === undefined && (locked.optional || locked.devOptional));
  });
}

function installedVersion(folder) {
  try {
    return JSON.parse(readFileSync(join(root, folder, "package.json"), "utf8")).version;
  } catch {
    return undefined;
  }
}
