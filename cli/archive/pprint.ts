import type { Command } from "commander";
import { prettyCapture } from "../../archive/print/pretty-capture.ts";
import { printCaptures } from "../../archive/print/print-captures.ts";
import { addAbridgeOptions } from "./expression-options.ts";
import { addFilterOptions } from "./filter-options.ts";
import { addInputOptions } from "./input-options.ts";

export function define(command: Command): void {
  command.description("Print each capture's summary, headers and bodies for reading.");
  const abridged = addAbridgeOptions(command);
  const input = addInputOptions(command);
  const filter = addFilterOptions(command);
  command.action(() => printCaptures(input(), filter(), { render: (scope) => prettyCapture(scope, abridged()) }));
}
