import { onTestFinished, TestRunner } from "vitest";

/** Runs `cleanup` when the current test ends, latest first. Outside a test, as in `beforeAll`, the caller cleans up. */
export function afterTest(cleanup: () => void | Promise<void>): void {
  if (TestRunner.getCurrentTest()) onTestFinished(cleanup);
}
