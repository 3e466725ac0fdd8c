// Checked access to parsed data of unknown shape, for the formats that other programs define.
import { VaultError } from "../../core/error.ts";
import type { ByteReader } from "./byte-reader.ts";

export type Fields = Record<string, unknown>;

/** The end of the year 9999. Later times do not sort correctly as text. */
const LAST_TIME = 253_402_300_799_999;

/** Runs `parse`, and adds the file and the record's offset to any `malformed` error. */
export function parseAt<T>(reader: ByteReader, start: number, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw error instanceof VaultError ? reader.error(error.message, start) : error;
  }
}

export function malformed(what: string): never {
  throw new VaultError("input", what);
}

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !Buffer.isBuffer(value);
}

export function fieldsOf(value: unknown, name: string): Fields {
  return isFields(value) ? value : malformed(`${name} is missing or is not a map`);
}

/** A missing list counts as empty. */
export function itemsOf(value: unknown, name: string): unknown[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) ? value : malformed(`${name} is not a list`);
}

export function textOf(value: unknown, name: string): string {
  return optionalText(value) ?? malformed(`${name} is missing or is not text`);
}

export function optionalText(value: unknown): string | undefined {
  return typeof value === "string" || Buffer.isBuffer(value) ? value.toString() : undefined;
}

export function countOf(value: unknown, name: string): number {
  return optionalCount(value) ?? malformed(`${name} is missing or is not a whole number`);
}

/** A non-negative integer, which may be written as text. */
export function optionalCount(value: unknown): number | undefined {
  const count = typeof value === "string" && /^\s*\d+\s*$/.test(value) ? Number(value) : value;
  return typeof count === "number" && Number.isSafeInteger(count) && count >= 0 ? count : undefined;
}

/** Rounds to milliseconds. Undefined if the time is not plausible for a capture. */
export function optionalTime(milliseconds: number): number | undefined {
  return milliseconds >= 0 && milliseconds <= LAST_TIME ? Math.round(milliseconds) : undefined;
}

export function timeOfSeconds(seconds: unknown): number | undefined {
  return typeof seconds === "number" ? optionalTime(seconds * 1000) : undefined;
}

/** Parses an ISO 8601 time. A time without a zone is read as UTC, so that a file reads the same on every machine. */
export function timeOfDate(value: unknown, name: string): number {
  const text = textOf(value, name).trim().replace(" ", "T");
  const time = /^\d{4}-\d\d/.test(text) ? Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text) : Number.NaN;
  return optionalTime(time) ?? malformed(`${name} is not a time such as 2024-01-31T12:00:00Z`);
}
