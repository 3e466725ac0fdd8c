import { type Command, Option } from "commander";
import { compileColumn, STRUCTURE } from "../../archive/print/columns.ts";
import { printCaptures } from "../../archive/print/print-captures.ts";
import { ROW_FORMATS, rowFormat } from "../../archive/print/row-formats.ts";
import { addAbridgeOptions, addExpressionOptions } from "./expression-options.ts";
import { addFilterOptions } from "./filter-options.ts";
import { addInputOptions } from "./input-options.ts";
import { addTerminatorOptions } from "./terminator-options.ts";

export function define(command: Command): void {
  command.description("Print a list with a row for each capture, which has the values of the expressions.");
  const expressions = addExpressionOptions(command, STRUCTURE);
  const format = new Option(
    "--format <format>",
    "raw prints the bare values, each with a terminator; json garbles bytes",
  );
  command.addOption(format.choices(ROW_FORMATS).default("py").helpGroup("Output:"));
  const abridged = addAbridgeOptions(command);
  const terminator = addTerminatorOptions(command, { optional: true });
  const input = addInputOptions(command);
  const filter = addFilterOptions(command);
  command.action(async () => {
    const columns = expressions().map(compileColumn);
    const name = command.opts<{ format: (typeof ROW_FORMATS)[number] }>().format;
    const { start, row, end } = rowFormat(name, { abridged: abridged(), terminator: terminator() });
    await printCaptures(input(), filter(), {
      start,
      render: (scope, isFirst) =>
        row(
          columns.map((evaluate) => evaluate(scope)),
          isFirst,
        ),
      end,
    });
  });
}
