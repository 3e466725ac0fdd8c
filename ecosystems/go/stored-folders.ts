// Records can only be found by key. To list what the tree has below a URL, these functions read its folders.
import { readdirSync } from "node:fs";
import { isMissing } from "../../core/error.ts";
import { keyOf, pathOf } from "../../vault/layout.ts";
import type { Tree } from "../../vault/tree.ts";

/** The names in the folder of a URL that ends in a slash. */
export function storedNames(tree: Tree, folder: string, { recursive = false } = {}): string[] {
  return namesIn(tree.absolute(pathOf(keyOf("url", new URL(folder.slice(0, -1))))), recursive);
}

/** The origins that the tree has files from, as base URLs. */
export function storedOrigins(tree: Tree): string[] {
  return ["https", "http"]
    .flatMap((scheme) => namesIn(tree.absolute(scheme), false).map((host) => `${scheme}://${host.replace("+", ":")}/`))
    .filter((origin) => URL.canParse(origin));
}

function namesIn(folder: string, recursive: boolean): string[] {
  try {
    return readdirSync(folder, { recursive, encoding: "utf8" })
      .map((name) => name.replaceAll("\\", "/"))
      .sort();
  } catch (error) {
    if (isMissing(error)) return [];
    throw error;
  }
}
