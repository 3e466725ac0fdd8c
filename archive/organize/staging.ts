import { hash } from "node:crypto";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { errorCode } from "../../core/error.ts";
import { makeFolder } from "../../core/make-folder.ts";

/** No output can have such a name: see `safePath`. */
const PREFIX = ".url-vault-tmp-";

/**
 * Creates a staging folder in `parent`, and removes those that killed runs left behind. A staging folder never has the
 * only copy of a file.
 */
export function makeStaging(parent: string): string {
  const ours = `${PREFIX}${hash("sha256", hostname()).slice(0, 8)}-`;
  makeFolder(parent);
  for (const name of readdirSync(parent)) {
    if (name.startsWith(ours) && isDead(Number.parseInt(name.slice(ours.length), 10)))
      removeStaging(join(parent, name));
  }
  return mkdtempSync(join(parent, `${ours}${process.pid}-`));
}

export function removeStaging(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

export function isInStaging(path: string): boolean {
  return path.includes(PREFIX);
}

function isDead(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return errorCode(error) === "ESRCH";
  }
}
