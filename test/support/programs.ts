import { TestRunner } from "vitest";
import { findProgram } from "../../scripts/find-program.ts";

/** Call it first in a test. Returns the program's path; where that is missing, skips the test, or fails it in CI. */
export function needs(program: string): string {
  const test = TestRunner.getCurrentTest();
  if (!test) throw new Error("needs() belongs inside a test");
  const path = findProgram(program);
  if (path) return path;
  if (process.env.CI === "true") throw new Error(`${program} is not installed. Add its package to .ci/run.`);
  console.warn(`Skipped: ${program} is not installed`);
  return test.context.skip(`${program} is not installed`);
}
