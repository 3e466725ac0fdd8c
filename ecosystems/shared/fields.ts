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

export function jsonTable(text: string): Table {
  try {
    return tableOf(parseJsonWithLimits(text));
  } catch {
    return {};
  }
}
