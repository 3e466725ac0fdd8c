import { explain } from "../core/error.ts";

/** Runs a command of this folder. An error is printed without a stack trace, and the exit status is 1. */
export async function runMain(main: () => Promise<void>): Promise<void> {
  try {
    await main();
  } catch (error) {
    console.error(explain(error));
    process.exitCode = 1;
  }
}
