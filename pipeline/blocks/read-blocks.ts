// Reads the keys that all kinds of block have. This file is loaded only if the config has a block.
import type { ErrorMode } from "../../archive/error-policy.ts";
import { checkOutsideTree } from "../../archive/organize/output-folder.ts";
import { expandPath } from "../input/expand-variables.ts";
import type { InputLocation } from "../input/problems.ts";
import type { Block, BlockKind } from "./block.ts";
import { BLOCK_KINDS } from "./block-kinds.ts";
import { checked, readChoice, readPaths } from "./read-keys.ts";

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
  location: InputLocation,
  root: string,
): Promise<Block[]> {
  const readOwnKeys = await BLOCK_KINDS[kind]();
  return list.map((values, index) => {
    const path = [kind, index];
    const config = { values, location, path, root };
    const { keys, ...work } = readOwnKeys(config);
    location.warnAboutUnknownKeys(values, [...keys, ...CHOICE_KEYS], path);
    const to = expandPath(values.to as string, location, [...path, "to"]) ?? "";
    if (to && root) checked(config, "to", () => checkOutsideTree(to, root));
    const input = {
      paths: readPaths(config, "inputs"),
      errors: (values.errors as ErrorMode | undefined) ?? "skip",
      format: readChoice(config, FORMATS),
      sniff: readChoice(config, SNIFFS),
      pathOrder: readChoice(config, PATH_ORDERS),
      walkOrder: readChoice(config, WALK_ORDERS),
    };
    return { ...work, kind, to, input, askedBy: location.lineOf(path) };
  });
}
