// Indexes, manifests and lock files may contain anything. A field of the wrong type is treated as absent.

import { parseJsonWithLimits } from "../../core/json-limits.ts";
import { isMapping } from "../../core/schema-errors.ts";

export type Table = Record<string, unknown>;

export function tableOf(value: unknown): Table {
  return isMapping(value) ? value : {};
}

export function textOf(value: unknown): string | undefined {
  return typeof value === "string" ? value : undefined;
}

/** Accepts a number, or one written as text. Anything else gives NaN, where `Number` would throw or return 0. */
export function numberOf(value: unknown): number {
  return ["number", "bigint", "string"].includes(typeof value) ? Number(value) : Number.NaN;
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function textsOf(value: unknown): string[] {
  return listOf(value).filter((item) => typeof item === "string");
}

/** Undefined for anything but a JSON object. */
export function parseJsonObject(text: string | undefined): Table | undefined {
  try {
    const value = parseJsonWithLimits(text ?? "");
    return isMapping(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Empty for anything but a JSON object. */
export function jsonTable(text: string): Table {
  return parseJsonObject(text) ?? {};
}
