import type { Command } from "commander";
import { systemPath } from "../../archive/file-name.ts";
import { scanInputs } from "../../pipeline/archive/scan-inputs.ts";
import { addFilterOptions } from "./filter-options.ts";
import { addInputOptions } from "./input-options.ts";
import { addTerminatorOptions } from "./terminator-options.ts";

export function define(command: Command): void {
  command.description(
    "Print the absolute path of each input that has a capture which passes the filters. For a tree, print the files of the bodies.",
  );
  const inputSpec = addInputOptions(command);
  const filterSpec = addFilterOptions(command);
  const terminator = addTerminatorOptions(command);
  command.action(async () => {
    const filter = filterSpec();
    const input = inputSpec();
    try {
      for await (const paths of scanInputs(input, filter)) {
        if (paths.length > 0 && !(await print(paths.map((path) => path + terminator()).join("")))) break;
      }
    } finally {
      // A pipe that stays open would keep the process alive.
      if (input.stdin0) process.stdin.destroy();
    }
  });
}

/** Resolves to false once the reader has closed the pipe. */
function print(text: string): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(systemPath(text), (error) => resolve(!error)));
}
