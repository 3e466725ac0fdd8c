import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterTest } from "./cleanup.ts";

type Files = Record<string, string | Uint8Array>;

/** A new folder that holds `files`. It is removed after the test, or after the run if made outside a test. */
export function tempDir(files: Files = {}): string {
  const dir = mkdtempSync(join(tmpdir(), "t-"));
  afterTest(() => rmSync(dir, { recursive: true, force: true, maxRetries: 3 }));
  writeFiles(dir, files);
  return dir;
}

/** Writes a table of relative path → content, making folders as needed. */
export function writeFiles(dir: string, files: Files): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
}
