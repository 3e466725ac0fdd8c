// wget built on GnuTLS, as Debian's and Fedora's are, has no variable for a CA, only one for a settings file.
import { existsSync, readFileSync, rmSync } from "node:fs";
import { errorCode } from "../../../core/error.ts";
import { publishFile } from "./publish-file.ts";

export function wgetrcOf(caFile: string): string {
  return `${caFile}.wgetrc`;
}

/** Returns whether `file` now points to the CA. A read-only directory is not an error. */
export function writeWgetrc(caFile: string, file = wgetrcOf(caFile)): boolean {
  // The format has no way to write a line break.
  if (caFile.includes("\n")) return false;
  const text = `ca_certificate = ${caFile}\n`;
  try {
    if (existsSync(file)) {
      if (readFileSync(file, "utf8") === text) return true;
      rmSync(file, { force: true });
    }
    publishFile(file, text, 0o644);
    return true;
  } catch (error) {
    if (errorCode(error)) return false;
    throw error;
  }
}
