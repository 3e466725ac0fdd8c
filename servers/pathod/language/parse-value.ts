import { ALPHABETS, type DataType } from "./alphabets.ts";
import type { Scanner } from "./scanner.ts";
import type { Value } from "./spec.ts";

/** A petabyte. Sums of a few such sizes are still exact. */
const MAX_SIZE = 1024 * 1024 * 1024 * 1024 * 1024;
const ESCAPES: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, '"': 34, "'": 39, "\\": 92 };

export function parseValue(scanner: Scanner): Value {
  return takeValue(scanner) ?? scanner.fail('expected a value ("text", <file or @size)');
}

/** Undefined if no value starts here. */
export function takeValue(scanner: Scanner): Value | undefined {
  if (scanner.take("@")) return parseGenerated(scanner);
  if (scanner.take("<")) {
    return { kind: "file", path: takeQuoted(scanner)?.toString() ?? scanner.expect(/[^:=,\s]+/y, "a file's path") };
  }
  const bytes = takeQuoted(scanner);
  return bytes && { kind: "literal", bytes };
}

function parseGenerated(scanner: Scanner): Value {
  const start = scanner.index;
  const amount = Number(scanner.expect(/\d+/y, "a size"));
  const size = amount * 1024 ** "bkmgt".indexOf(scanner.take(/[bkmgt]/iy)?.toLowerCase() ?? "b");
  if (size > MAX_SIZE) scanner.fail("expected a size of at most 1024t", start);
  if (!scanner.take(",")) return { kind: "generated", size, type: "bytes" };
  const typeStart = scanner.index;
  const type = scanner.take(/\w+/y) ?? "";
  if (!Object.hasOwn(ALPHABETS, type))
    scanner.fail(`expected a type (${Object.keys(ALPHABETS).join(", ")})`, typeStart);
  return { kind: "generated", size, type: type as DataType };
}

function takeQuoted(scanner: Scanner): Buffer | undefined {
  const start = scanner.index;
  const quote = scanner.take(/["']/y);
  if (!quote) return undefined;
  const plain = quote === '"' ? /[^"\\]+/y : /[^'\\]+/y;
  const pieces: Buffer[] = [];
  while (!scanner.take(quote)) {
    if (scanner.isDone) scanner.fail("no closing quote for the quote", start);
    pieces.push(scanner.take("\\") ? parseEscape(scanner) : Buffer.from(scanner.take(plain) ?? ""));
  }
  return Buffer.concat(pieces);
}

/** As in Python's byte strings, where a backslash that starts no escape stands for itself. */
function parseEscape(scanner: Scanner): Buffer {
  if (scanner.take("x")) return Buffer.from(scanner.expect(/[\da-f]{2}/iy, "two hexadecimal digits"), "hex");
  const octal = scanner.take(/[0-7]{1,3}/y);
  if (octal) return Buffer.of(Number.parseInt(octal, 8));
  if (scanner.take("\n")) return Buffer.alloc(0);
  return Buffer.of(ESCAPES[scanner.take(/[abtnvfr"'\\]/y) ?? "\\"] as number);
}
