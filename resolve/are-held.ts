import { takeTurns } from "../core/take-turns.ts";
import { type PackageOptions, withRegistry } from "../ecosystems/shared/options.ts";
import type { PackageSpec } from "../vault/package-spec.ts";
import type { Tree } from "../vault/tree.ts";
import { heldWalk } from "./check-stored.ts";

/** For each package, whether a client would get it with all that it needs. Leaves room for a server's requests. */
export async function areHeld(
  tree: Tree,
  options: PackageOptions,
  entries: readonly PackageSpec[],
  signal = new AbortController().signal,
): Promise<boolean[]> {
  const demands = entries.map((entry) => ({ spec: withRegistry(entry, options), askedBy: "" }));
  return (await heldWalk(tree, options, demands, takeTurns(signal))).whole;
}
