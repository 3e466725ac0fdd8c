import { type Command, Option } from "commander";
import { REQUEST_BODY, RESPONSE_BODY, STRUCTURE } from "../../archive/print/columns.ts";
import { addChoiceFlags } from "./choice-flags.ts";
import { remapChoices } from "./remap-options.ts";

const HEADING = "Expressions:";

/** Adds `--expr` and the flags that choose its default. The returned function gives at least one expression. */
export function addExpressionOptions(command: Command, usual: typeof STRUCTURE | typeof RESPONSE_BODY): () => string[] {
  const given: string[] = [];
  const option = new Option(
    "-e, --expr <expression>",
    "what to compute; may be repeated (see docs/reference/expressions.md)",
  );
  command.addOption(option.helpGroup(HEADING)).on("option:expr", (text: string) => given.push(text));
  const choices: [flags: string, value: string, description: string][] = [
    ["--structure", STRUCTURE, "without --expr, the entire capture"],
    ["--raw-qbody", REQUEST_BODY, "without --expr, the request's body"],
    ["--raw-sbody", RESPONSE_BODY, "without --expr, the response's body"],
  ];
  for (const choice of choices) if (choice[1] === usual) choice[2] += " (default)";
  const chosen = addChoiceFlags(command, HEADING, [
    ...choices,
    ["--no-remap", RESPONSE_BODY, "the same as --raw-sbody"],
    ...remapChoices(["id", "void"]),
  ]);
  return () => (given.length > 0 ? given : [chosen() ?? usual]);
}

/** The returned function says whether to shorten long strings. */
export function addAbridgeOptions(command: Command): () => boolean {
  const chosen = addChoiceFlags(command, "Output:", [
    ["--abridged", true, "leave out the middle of long strings (default)"],
    ["-u, --unabridged", false, "print everything"],
  ]);
  return () => chosen() ?? true;
}
