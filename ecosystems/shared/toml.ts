import { parse, TomlError } from "smol-toml";
import { occursMoreThan } from "../../core/occurs-more-than.ts";
import { START, TextError } from "../../core/text.ts";
import { formatCount } from "../../core/units.ts";
import type { Table } from "./fields.ts";
import { readIfThere } from "./project-file.ts";

const MAX_DEPTH = 256;
/** Each mark can start a table, which takes some 400 bytes. Those in strings count too. */
const MAX_MARKS = 2_000_000;

export function parseToml(text: string): Table {
  if (occursMoreThan(text, "=,.[{", MAX_MARKS)) {
    throw new TextError(
      START,
      `the TOML has more than ${formatCount(MAX_MARKS, "key or value", "keys and values")}`,
      "Split it.",
    );
  }
  try {
    return parse(text, { integersAsBigInt: "asNeeded", maxDepth: MAX_DEPTH });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const reason = error.message.split("\n", 1)[0]?.replace("Invalid TOML document: ", "");
    const hint = "Look for a merge conflict, or a copy that was cut off.";
    throw new TextError({ line: error.line, column: error.column }, `this is not TOML: ${reason}`, hint);
  }
}

/** Undefined if there is no such file. */
export function readToml(file: string): Table | undefined {
  return readIfThere(file, parseToml);
}
