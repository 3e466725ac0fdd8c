import { existsSync } from "node:fs";
import { TestRunner } from "vitest";
import { findProgram } from "../../scripts/find-program.ts";

/** Call it first in a test. Returns the program's path; where that is missing, skips the test, or fails it in CI. */
export function needs(program: string): string {
  return found(program, findProgram(program));
}

/** `needs` for a folder of data that a package installs. */
export function needsFolder(folder: string): string {
  return found(folder, existsSync(folder) ? folder : undefined);
}

function found(name: string, path: string | undefined): string {
  const test = TestRunner.getCurrentTest();
  if (!test) throw new Error("needs() belongs inside a test");
  if (path) return path;
  if (process.env.CI === "true") throw new Error(`${name} is not installed. Add its package to .ci/run.`);
  console.warn(`Skipped: ${name} is not installed`);
  return test.context.skip(`${name} is not installed`);
}
