// Files and folders in the system's temporary folder.
import { mkdtempSync, openSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

/** A new folder, which the caller removes. The path is absolute even if `TMPDIR` is not: git runs in another folder. */
export function temporaryFolder(purpose: string): string {
  return mkdtempSync(resolve(tmpdir(), `url-vault-${purpose}-`));
}

/** Opens a new file and removes its name, so that nothing is left behind however the process ends. */
export function openUnnamedFile(): number {
  const folder = temporaryFolder("nameless");
  try {
    return openSync(join(folder, "file"), "w+", 0o600);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
