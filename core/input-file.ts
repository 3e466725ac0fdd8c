// Shared by configs, lists and miss logs: reading the file, naming it in messages, and the types of the parsed result.

import { readFileSync, statSync } from "node:fs";
import { isAbsolute, relative, resolve, sep } from "node:path";
import { explain } from "./error.ts";
import { occursMoreThan } from "./occurs-more-than.ts";
import { printable } from "./printable.ts";
import type { DataPath } from "./schema-errors.ts";
import { decodeText, type Position, START, TextError } from "./text.ts";
import { formatCount, formatSize } from "./units.ts";

/** Just under the longest string that V8 allows. */
const MAX_FILE_BYTES = 500 * 1024 * 1024;
const MAX_ENTRIES = 2_000_000;
/** Parsers split a file into lines, and V8 ends the process if an array gets too long. */
const MAX_LINES = 20_000_000;

/** A parsed value that can report where its parts are in the file. */
export interface Located {
  value: unknown;
  /**
   * The position of the value at `path`, or of its key. If there is none, that of the nearest enclosing value. It is
   * slow.
   */
  locate(path: DataPath, part?: "key"): Position;
}

export interface ListEntry extends Located {
  line: number;
  /** Set instead of a value if this entry has a syntax error. */
  error?: Diagnostic;
}

export interface Diagnostic extends Position {
  message: string;
}

export interface ParsedFile extends Located {
  /** The entries of the requested lists, by key. In `value` those lists are empty. */
  lists: Map<string, ListEntry[]>;
  /** Syntax errors outside those entries. If there are any, `value` is undefined. */
  errors: Diagnostic[];
  warnings: Diagnostic[];
}

/** The key in `lists` when the entire file is one list. */
export const WHOLE_FILE = "";

export function readInputText(file: string): string {
  const stats = statSync(file);
  // A pipe or a device may never end.
  if (!stats.isFile()) throw new TextError(START, "this is not a regular file", "Check the path.");
  if (stats.size > MAX_FILE_BYTES) {
    throw new TextError(START, `the file is larger than ${formatSize(MAX_FILE_BYTES)}`, "Split it.");
  }
  const text = decodeText(readFileSync(file));
  if (!occursMoreThan(text, "\n", MAX_LINES)) return text;
  throw new TextError(START, `the file has more than ${formatCount(MAX_LINES, "line")}`, "Split it.");
}

export function checkEntryCount(count: number, line: number): void {
  if (count <= MAX_ENTRIES) return;
  const limit = formatCount(MAX_ENTRIES, "entry", "entries");
  throw new TextError({ line, column: 1 }, `the list has more than ${limit}`, "Split it.");
}

/** Converts an error from reading a file into a diagnostic. */
export function diagnosticOf(error: unknown): Diagnostic {
  const text = explain(error);
  if (error instanceof TextError) return { ...error.position, message: text };
  const prefix = `${(error as { path?: string }).path}: `;
  return { ...START, message: text.startsWith(prefix) ? text.slice(prefix.length) : text };
}

/** A path as the user would type it: relative if it is under the working directory. */
export function displayPath(file: string): string {
  const inside = relative("", file);
  return printable(isAbsolute(inside) || inside.split(sep)[0] === ".." ? resolve(file) : inside || ".");
}

/** Quotes an invalid value for a message, and shortens it if it is long. */
export function quote(value: string | number | boolean): string {
  if (typeof value !== "string") return String(value);
  return `"${value.length > 80 ? `${value.slice(0, 80)}…` : value}"`;
}

/** Adds a full stop to a message, unless it already ends a sentence. */
export function sentence(message: string): string {
  return /[.?]$/.test(message) ? message : `${message}.`;
}
