// A parsed spec. It is plain data: no file is read and nothing is generated until it is rendered.
import type { DataType } from "./alphabets.ts";

export type Value =
  | { kind: "literal"; bytes: Buffer }
  | { kind: "file"; path: string }
  | { kind: "generated"; size: number; type: DataType };

/** An offset in the message before any injection. */
export type Offset = number | "random" | "after";

export type Action =
  | { kind: "disconnect"; offset: Offset }
  | { kind: "pause"; offset: Offset; seconds: number | "random" | "forever" }
  | { kind: "inject"; offset: Offset; value: Value };

export interface Features {
  headers: [name: Value, value: Value][];
  body?: Value;
  /** No header is added. */
  raw: boolean;
  actions: Action[];
}

export interface ResponseSpec extends Features {
  code: number;
  message?: Value;
}

export interface RequestSpec extends Features {
  method: Value;
  path: Value;
}

export function literal(text: string): Value {
  return { kind: "literal", bytes: Buffer.from(text) };
}
