import { randomUUID } from "node:crypto";
import { existsSync, linkSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { errorCode } from "../../../core/error.ts";
import { makeFolder } from "../../../core/make-folder.ts";

/** Creates a file atomically, with its mode already set. If several processes try at once, the first one wins. */
export function publishFile(file: string, text: string, mode: number): void {
  makeFolder(dirname(file));
  const temporary = `${file}.${randomUUID()}.tmp`;
  try {
    writeFileSync(temporary, text, { mode, flag: "wx", flush: true });
    try {
      linkSync(temporary, file);
    } catch (error) {
      // exFAT and some network mounts have no hard links.
      if (errorCode(error) !== "EEXIST" && !existsSync(file)) renameSync(temporary, file);
    }
  } catch (error) {
    // The temporary name would mean nothing to the user.
    throw Object.assign(error as Error, { path: file });
  } finally {
    if (existsSync(temporary)) rmSync(temporary);
  }
}
