// Records are found only by key. To learn what the tree holds below a URL, these look at its folders.
import { readdirSync } from "node:fs";
import { isMissing } from "../../core/error.ts";
import { keyOf, pathOf } from "../../vault/layout.ts";
import type { Tree } from "../../vault/tree.ts";

/** The names in the folder of a URL that ends in a slash. */
export function heldNames(tree: Tree, folder: string, { recursive = false } = {}): string[] {
  return namesIn(tree.absolute(pathOf(keyOf("url", new URL(folder.slice(0, -1))))), recursive);
}

/** Each as a base URL. */
export function heldOrigins(tree: Tree): string[] {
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
