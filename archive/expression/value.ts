import type { Datum } from "../capture.ts";

/** Python's None, bool, int, float, str, bytes and list. An integer is a bigint only if a number would round it. */
export type Value = Datum;

/** A step got a value that it cannot use. The caller adds the step's name to the message. */
export class ValueError extends Error {}

/** As in Python: None, False, zero and empty values are false. */
export function isTruthy(value: Value): boolean {
  if (value === null) return false;
  if (Buffer.isBuffer(value) || Array.isArray(value)) return value.length > 0;
  if (typeof value === "object") return Object.keys(value).length > 0;
  return Number.isNaN(value) || Boolean(value);
}

export function isNumber(value: Value): value is number | bigint {
  return typeof value === "number" || typeof value === "bigint";
}

export function wrongType(wanted: string, value: Value): ValueError {
  return new ValueError(`it takes ${wanted}, not ${kindOf(value)}`);
}

function kindOf(value: Value): string {
  if (value === null) return "None";
  if (isNumber(value)) return "a number";
  if (typeof value === "string") return "text";
  if (typeof value === "boolean") return "a boolean";
  if (Buffer.isBuffer(value)) return "bytes";
  return Array.isArray(value) ? "a list" : "a map";
}
