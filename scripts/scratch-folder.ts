import { mkdirSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isolateEnv } from "./isolate-env.ts";

/** Isolates this process's environment, and makes a temporary folder that is removed on exit, even after a signal. */
export function scratchFolder(purpose: string): string {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), `url-vault-${purpose}-`)));
  process.on("exit", () => rmSync(dir, { recursive: true, force: true, maxRetries: 3 }));
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));
  mkdirSync(join(dir, "home"));
  isolateEnv(join(dir, "home"));
  return dir;
}
