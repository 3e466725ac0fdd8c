import { takeTurns } from "../../core/take-turns.ts";
import type { PackageEntry } from "../../vault/package-entry.ts";
import type { Tree } from "../../vault/tree.ts";
import { heldWalk } from "./held-walk.ts";
import { type PackageOptions, withRegistry } from "./options.ts";

/** For each package, whether a client would get it with all that it needs. Leaves room for a server's requests. */
export async function areHeld(
  tree: Tree,
  options: PackageOptions,
  entries: readonly PackageEntry[],
  signal = new AbortController().signal,
): Promise<boolean[]> {
  const demands = entries.map((entry) => ({ want: withRegistry(entry, options), askedBy: "" }));
  return (await heldWalk(tree, options, demands, takeTurns(signal))).whole;
}
