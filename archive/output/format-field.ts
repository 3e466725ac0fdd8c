import { VaultError } from "../../core/error.ts";
import type { Value } from "../expression/value.ts";
import { pythonLine } from "../print/literals.ts";
import type { Field } from "./parse-template.ts";
import { strOf, toAscii } from "./python-text.ts";

const RADIXES: Record<string, number> = { d: 10, i: 10, u: 10, o: 8, x: 16, X: 16 };

/** A value as Python's `%` operator writes it. */
export function formatField(field: Field, value: Value): string {
  const { type, flags, width, precision } = field;
  const pad = (text: string): string => {
    const spaces = width > 0 ? " ".repeat(Math.max(0, width - [...text].length)) : "";
    return flags.includes("-") ? text + spaces : spaces + text;
  };
  if ("sra".includes(type)) {
    const text = type === "s" ? strOf(value) : type === "r" ? pythonLine(value) : toAscii(pythonLine(value));
    return pad(precision === undefined ? text : [...text].slice(0, precision).join(""));
  }
  if (type === "c" && typeof value === "string" && [...value].length === 1) return pad(value);
  const number = numberOf(field, value);
  if (type === "c") {
    if (number < 0 || number > 0x10ffff) throw wrongTypeError(field, value, "a character");
    return pad(String.fromCodePoint(Math.trunc(Number(number))));
  }
  const sign = number < 0 ? "-" : (["+", " "].find((flag) => flags.includes(flag)) ?? "");
  const head = sign + (flags.includes("#") && "oxX".includes(type) ? `0${type}` : "");
  const digits = digitsOf(field, number < 0 ? -number : number);
  const zeros = flags.includes("0") && !flags.includes("-") ? width - head.length : 0;
  return pad(head + (/[A-Z]/.test(type) ? digits.toUpperCase() : digits).padStart(zeros, "0"));
}

function numberOf(field: Field, value: Value): number | bigint {
  if (typeof value === "bigint") return value;
  const number = typeof value === "boolean" || typeof value === "number" ? Number(value) : Number.NaN;
  if (!Number.isFinite(number)) throw wrongTypeError(field, value, "a number");
  return field.type in RADIXES ? Math.trunc(number) : number;
}

function digitsOf({ type, precision }: Field, magnitude: number | bigint): string {
  const radix = RADIXES[type];
  if (radix)
    return BigInt(magnitude)
      .toString(radix)
      .padStart(precision ?? 0, "0");
  const number = Number(magnitude);
  const places = Math.min(precision ?? 6, 96);
  const exponential = (count: number): string => number.toExponential(count).replace(/(?<=e[-+])\d$/, "0$&");
  if (/e/i.test(type)) return exponential(places);
  if (/f/i.test(type)) return number.toFixed(places);
  const rounded = exponential(Math.max(1, places) - 1);
  const exponent = Number(rounded.split("e")[1]);
  const text =
    exponent < -4 || exponent >= Math.max(1, places) ? rounded : number.toFixed(Math.max(1, places) - 1 - exponent);
  return text.replace(/(\.\d*?)0*(?=e|$)/, (_, fraction: string) => (fraction === "." ? "" : fraction));
}

function wrongTypeError({ expression, type }: Field, value: Value, wanted: string): VaultError {
  return new VaultError("input", `%(${expression})${type} needs ${wanted}, not ${pythonLine(value).slice(0, 60)}`, {
    hint: "End the field with s to accept any value.",
  });
}
