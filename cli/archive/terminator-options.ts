import type { Command } from "commander";
import { addChoiceFlags } from "./choice-flags.ts";

const HEADING = "Output:";

interface TerminatorOptions {
  /** The flags' last word: `--lf-terminated` or `--lf-separated`. */
  word?: "terminated" | "separated";
  /** Whether there is a flag for no mark at all: `--not-terminated` or `--not-separated`. */
  optional?: boolean;
}

/** Adds `-l` and `-z`, and gives the mark that goes after, or between, the things printed. */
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

/** For a command that prints paths only if asked to: gives their terminator, or undefined for `--no-print`. */
export function addPrintOptions(command: Command): () => string | undefined {
  return addChoiceFlags(command, HEADING, [
    ["--no-print", undefined, "print no paths (default)"],
    ["-l, --lf-terminated", "\n", "print the path of each new file, and a newline"],
    ["-z, --zero-terminated", "\0", "print the path of each new file, and a NUL byte"],
  ]);
}
