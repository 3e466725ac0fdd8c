import { bytesOf } from "../capture.ts";
import type { Value } from "../expression/value.ts";
import { encodeCbor } from "../formats/encode-cbor.ts";
import { abridgeValue } from "./abridge.ts";
import { jsonLiteral, pythonLiteral, rawValue } from "./literals.ts";
import type { Piece } from "./output.ts";

export const ROW_FORMATS = ["py", "cbor", "json", "raw"] as const;

/** How `stream` writes a list of rows whose length is not known in advance. */
export interface RowFormat {
  start: Piece;
  row(values: Value[], isFirst: boolean): Piece;
  end: Piece;
}

export function rowFormat(
  name: (typeof ROW_FORMATS)[number],
  options: { abridged: boolean; terminator: string },
): RowFormat {
  const shown = options.abridged ? abridgeValue : (value: Value) => value;
  if (name === "cbor")
    return { start: Buffer.of(0x9f), row: (values) => encodeCbor(shown(values)), end: Buffer.of(0xff) };
  if (name === "raw") {
    const terminator = Buffer.from(options.terminator);
    const write = (leaf: Value): Buffer[] => [...rawLeaf(leaf, shown(leaf)).map(bytesOf), terminator];
    return { start: "", row: (values) => Buffer.concat(leavesOf(values).flatMap(write)), end: "" };
  }
  const literal = name === "py" ? pythonLiteral : jsonLiteral;
  return { start: "[", row: (values, isFirst) => `${isFirst ? "" : ","}\n${literal(shown(values))}`, end: "\n]\n" };
}

/** Raw output has no quotes, so an abridged value is marked with its full size. */
function rawLeaf(full: Value, shown: Value): Piece[] {
  if (Object.is(full, shown)) return [rawValue(full)];
  return [rawValue(shown), ` # ${Buffer.byteLength(rawValue(full))} bytes total`];
}

function leavesOf(value: Value): Value[] {
  if (value === null || typeof value !== "object" || Buffer.isBuffer(value)) return [value];
  return (Array.isArray(value) ? value : Object.entries(value)).flatMap(leavesOf);
}
