import { parse, TomlError } from "smol-toml";
import { occursMoreThan } from "../../core/occurs-more-than.ts";
import { START, TextError } from "../../core/text.ts";
import { formatCount } from "../../core/units.ts";
import type { Table } from "./fields.ts";
import { readIfExists } from "./project-file.ts";

const MAX_DEPTH = 256;
/** Counted as the characters `=,.[{`, even in strings. Each can start a table, which takes about 400 bytes. */
const MAX_KEYS_AND_VALUES = 2_000_000;

export function parseToml(text: string): Table {
  if (occursMoreThan(text, "=,.[{", MAX_KEYS_AND_VALUES)) {
    throw new TextError(
      START,
      `the TOML has more than ${formatCount(MAX_KEYS_AND_VALUES, "key or value", "keys and values")}`,
      "Split it.",
    );
  }
  try {
    return parse(text, { integersAsBigInt: "asNeeded", maxDepth: MAX_DEPTH });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const reason = error.message.split("\n", 1)[0]?.replace("Invalid TOML document: ", "");
    const hint = "Look for a merge conflict, or a copy that was cut off.";
    throw new TextError({ line: error.line, column: error.column }, `the file is not valid TOML: ${reason}`, hint);
  }
}

/** The line on which each table of the array `[[key]]` starts. The parser gives no positions. */
export function tableLines(text: string, key: string): number[] {
  return text.split("\n").flatMap((line, at) => (line.trim().startsWith(`[[${key}]]`) ? [at + 1] : []));
}

/** Undefined if there is no such file. */
export function readToml(file: string): Table | undefined {
  return readIfExists(file, parseToml);
}
