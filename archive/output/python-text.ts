// Values as Python's `str`, `repr` and `ascii` write them, which is what `%s`, `%r` and `%a` give.
import type { Value } from "../expression/value.ts";
import { escapeCharacter, pythonLine } from "../print/literals.ts";

export function strOf(value: Value): string {
  return typeof value === "string" ? value : pythonLine(value);
}

export const reprOf: (value: Value) => string = pythonLine;

export function toAscii(text: string): string {
  return text.replace(/\P{ASCII}/gu, escapeCharacter);
}
