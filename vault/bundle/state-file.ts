import { readFileSync } from "node:fs";
import { isMissing, VaultError } from "../../core/error.ts";
import { ID_FILE } from "../state.ts";
import type { Tree } from "../tree.ts";
import { parseObject, SOURCE } from "./manifest.ts";

const VERSION = 1;

/** Reads one of the JSON files that `pack` and `unpack` keep under `.url-vault/`. Undefined if it does not exist. */
export function readStateFile<T>(
  tree: Tree,
  path: string,
  isValid: (value: T) => boolean,
  hint: string,
): T | undefined {
  const text = readIfThere(tree.absolute(path));
  if (text === undefined) return undefined;
  const value = parseObject(text) as T & { version?: unknown };
  if (value.version === VERSION && isValid(value)) return value;
  const isLater = typeof value.version === "number" && value.version > VERSION;
  const what = isLater ? `has format ${value.version}, not ${VERSION}` : "is damaged";
  throw new VaultError("input", `${tree.absolute(path)} ${what}`, {
    hint: isLater ? "Upgrade url-vault on this machine." : hint,
  });
}

export function formatStateFile(value: object): string {
  return `${JSON.stringify({ version: VERSION, ...value })}\n`;
}

/** Undefined for a tree that no writer has opened yet. */
export function readTreeId(tree: Tree): string | undefined {
  return new RegExp(`^${SOURCE}$`).exec(readIfThere(tree.absolute(ID_FILE))?.trim() ?? "")?.[0];
}

function readIfThere(file: string): string | undefined {
  try {
    return readFileSync(file, "utf8");
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}
