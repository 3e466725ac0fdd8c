// Helpers that read one key of a block, and report errors at that key.

import { filterKeys, filterSpecFromKeys } from "../../archive/filter/filter-spec-from-keys.ts";
import type { FilterSpec } from "../../archive/filter/filter-table.ts";
import { errorCode, explain } from "../../core/error.ts";
import { intendedBoolean } from "../../core/intended-value.ts";
import { listOf } from "../../core/schema-errors.ts";
import { expandPath } from "../input/expand-variables.ts";
import type { OneOrMany } from "../input/read-values.ts";
import type { BlockConfig } from "./block.ts";

export function readPaths({ values, location, path }: BlockConfig, key: string): string[] | undefined {
  if (values[key] === undefined) return undefined;
  return listOf(values[key] as OneOrMany).flatMap((text, at) => expandPath(text, location, [...path, key, at]) ?? []);
}

export function readFilter(config: BlockConfig, prefix = ""): FilterSpec {
  // Add one key at a time to the valid ones, so that each error points at the key that caused it.
  let good: Record<string, unknown> = {};
  for (const key of filterKeys(prefix).filter((name) => name in config.values)) {
    const more = { ...good, [key]: config.values[key] };
    if (checked(config, key, () => filterSpecFromKeys(more, prefix))) good = more;
  }
  return filterSpecFromKeys(good, prefix);
}

/** Calls `read`, and reports any error at the value of `key`. */
export function checked<Value>({ location, path }: BlockConfig, key: string, read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    // An expression's error may have extra lines with a caret. Join it into one line.
    const lines = explain(error).split("\n");
    return location.error(
      [...path, key],
      lines
        .filter((line) => !/^\s*\^+\s*$/.test(line))
        .map((line) => line.trim())
        .join(" "),
    );
  }
}

/** Reads a group of keys of which at most one may be `true`. */
export function readChoice<Value>(
  { values, location, path }: BlockConfig,
  choices: Record<string, Value>,
): Value | undefined {
  let chosen: string | undefined;
  for (const key of Object.keys(choices)) {
    const isSet = intendedBoolean(values[key] ?? false);
    if (isSet === undefined) location.error([...path, key], `${key} must be true or false`);
    else if (isSet && chosen) location.error([...path, key], `${key} conflicts with ${chosen}. Remove one.`);
    else if (isSet) chosen = key;
  }
  return chosen === undefined ? undefined : choices[chosen];
}
