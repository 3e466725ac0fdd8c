import { type Command, Option } from "commander";
import { compileJoined, RESPONSE_BODY } from "../../archive/print/columns.ts";
import { onlyCapture } from "../../archive/print/only-capture.ts";
import { Output } from "../../archive/print/output.ts";
import { wholeNumber } from "../whole-number.ts";
import { addExpressionOptions } from "./expression-options.ts";
import { addFilterOptions } from "./filter-options.ts";
import { addLoadOptions } from "./input-options.ts";
import { addTerminatorOptions } from "./terminator-options.ts";

export function define(command: Command): void {
  command
    .description("Print the values of expressions for one capture; by default, its response's body.")
    .argument("<PATH>", "an archive or a tree; if it has several captures, filters must choose one");
  const expressions = addExpressionOptions(command, RESPONSE_BODY);
  const byDescriptor = addDescriptorOption(command, expressions);
  const separator = addTerminatorOptions(command, { word: "separated", optional: true });
  const load = addLoadOptions(command);
  const filter = addFilterOptions(command);
  command.action(async (path: string) => {
    const groups = [...byDescriptor()].map(
      ([fd, texts]) => [new Output(fd), compileJoined(texts, separator())] as const,
    );
    const { scope, damage } = await onlyCapture(path, load(), filter());
    for (const [output, piecesOf] of groups) await output.print(piecesOf(scope));
    if (damage) throw damage;
  });
}

/** Each `--expr` is printed to the `--expr-fd` before it. The default expression is printed to the last `--expr-fd`. */
function addDescriptorOption(command: Command, expressions: () => string[]): () => Map<number, string[]> {
  const groups = new Map<number, string[]>();
  const option = new Option("--expr-fd <number>", "print the expressions that follow to this file descriptor");
  const current = (): number => command.opts<{ exprFd: number }>().exprFd;
  command
    .addOption(option.argParser(wholeNumber(1)).default(1).helpGroup("Expressions:"))
    .on("option:expr", (text: string) => groups.set(current(), [...(groups.get(current()) ?? []), text]));
  return () => (groups.size > 0 ? groups : new Map([[current(), expressions()]]));
}
