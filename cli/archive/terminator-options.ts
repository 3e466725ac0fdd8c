import type { Command } from "commander";
import { addChoiceFlags } from "./choice-flags.ts";

const HEADING = "Output:";

interface TerminatorOptions {
  /** The flags' last word: `--lf-terminated` or `--lf-separated`. */
  word?: "terminated" | "separated";
  /** Whether to add a flag that prints no terminator: `--not-terminated` or `--not-separated`. */
  optional?: boolean;
}

/** Adds `-l` and `-z`. The returned function gives the text to print after, or between, items. */
export function addTerminatorOptions(
  command: Command,
  { word = "terminated", optional = false }: TerminatorOptions = {},
): () => string {
  const where = word === "terminated" ? "after each item" : "between items";
  const choices: [string, string, string][] = [
    [`-l, --lf-${word}`, "\n", `print a newline ${where} (default)`],
    [`-z, --zero-${word}`, "\0", `print a NUL byte ${where}`],
  ];
  if (optional) choices.push([`--not-${word}`, "", `print nothing ${where}`]);
  const chosen = addChoiceFlags(command, HEADING, choices);
  return () => chosen() ?? "\n";
}

/**
 * For a command that prints paths only on request. The returned function gives the terminator, or undefined for
 * `--no-print`.
 */
export function addPrintOptions(command: Command): () => string | undefined {
  return addChoiceFlags(command, HEADING, [
    ["--no-print", undefined, "print no paths (default)"],
    ["-l, --lf-terminated", "\n", "print the path of each new file, and a newline"],
    ["-z, --zero-terminated", "\0", "print the path of each new file, and a NUL byte"],
  ]);
}
