// Reads the keys that all kinds of block have. This file is loaded only if the config has a block.
import type { ErrorMode } from "../../archive/error-policy.ts";
import { filterKeys, filterSpecFromKeys } from "../../archive/filter/filter-spec-from-keys.ts";
import type { FilterSpec } from "../../archive/filter/filter-table.ts";
import { refuseTree } from "../../archive/organize/output-folder.ts";
import { errorCode, explain } from "../../core/error.ts";
import { listOf } from "../../core/schema-faults.ts";
import { expandPath } from "../input/expand.ts";
import type { Place } from "../input/problems.ts";
import type { OneOrMany } from "../input/read-values.ts";
import { BLOCK_KINDS, type Block, type BlockKind, type WrittenBlock } from "./block.ts";

const FORMATS = {
  load_any: undefined,
  load_wrr: "wrr",
  load_wrrb: "wrrb",
  load_mitmproxy: "mitmproxy",
  load_har: "har",
  load_warc: "warc",
  load_tree: "tree",
} as const;
const SNIFFS = { sniff_default: "default", sniff_force: "force", sniff_paranoid: "paranoid" } as const;
const PATH_ORDERS = { paths_given_order: "given", paths_sorted: "sorted", paths_reversed: "reversed" } as const;
const WALK_ORDERS = { walk_fs_order: "fs", walk_sorted: "sorted", walk_reversed: "reversed" } as const;
const CHOICE_KEYS = [FORMATS, SNIFFS, PATH_ORDERS, WALK_ORDERS].flatMap(Object.keys);

/** Reads the blocks under one key, which has passed the schema. The result is valid only if no error was reported. */
export async function readBlocks(
  kind: BlockKind,
  list: Record<string, unknown>[],
  place: Place,
  root: string,
): Promise<Block[]> {
  const readOwnKeys = await BLOCK_KINDS[kind]();
  return list.map((values, index) => {
    const path = [kind, index];
    const written = { values, place, path, root };
    const { keys, ...work } = readOwnKeys(written);
    place.warnOfUnknownKeys(values, [...keys, ...CHOICE_KEYS], path);
    const to = expandPath(values.to as string, place, [...path, "to"]) ?? "";
    if (to && root) checked(written, "to", () => refuseTree(to, root));
    const input = {
      paths: readPaths(written, "inputs"),
      errors: (values.errors as ErrorMode | undefined) ?? "skip",
      format: readChoice(written, FORMATS),
      sniff: readChoice(written, SNIFFS),
      pathOrder: readChoice(written, PATH_ORDERS),
      walkOrder: readChoice(written, WALK_ORDERS),
    };
    return { ...work, kind, to, input, askedBy: place.lineOf(path) };
  });
}

export function readPaths({ values, place, path }: WrittenBlock, key: string): string[] | undefined {
  if (values[key] === undefined) return undefined;
  return listOf(values[key] as OneOrMany).flatMap((text, at) => expandPath(text, place, [...path, key, at]) ?? []);
}

export function readFilter(written: WrittenBlock, prefix = ""): FilterSpec {
  // Add one key at a time to the valid ones, so that each error points at the key that caused it.
  let good: Record<string, unknown> = {};
  for (const key of filterKeys(prefix).filter((name) => name in written.values)) {
    const more = { ...good, [key]: written.values[key] };
    if (checked(written, key, () => filterSpecFromKeys(more, prefix))) good = more;
  }
  return filterSpecFromKeys(good, prefix);
}

/** Calls `read`, and reports any error at the value of `key`. */
export function checked<Value>({ place, path }: WrittenBlock, key: string, read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    // An expression's error may have extra lines with a caret. Join it into one line.
    const lines = explain(error).split("\n");
    return place.error(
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
  { values, place, path }: WrittenBlock,
  choices: Record<string, Value>,
): Value | undefined {
  let chosen: string | undefined;
  for (const key of Object.keys(choices)) {
    if (typeof (values[key] ?? false) !== "boolean") place.error([...path, key], `${key} must be true or false`);
    else if (values[key] && chosen) place.error([...path, key], `${key} conflicts with ${chosen}. Remove one.`);
    else if (values[key]) chosen = key;
  }
  return chosen === undefined ? undefined : choices[chosen];
}
