import { keyOf } from "../../vault/layout.ts";
import { redirectChain } from "../../vault/redirect-chain.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Entry } from "../input/types.ts";
import { repositoryOf } from "../status/judge-entry.ts";

/**
 * The keys that entries still want, each with the `file:line` of the first that does. `prune` takes all else for
 * unwanted, so a kind of entry that brings more than its own URL must add that here.
 */
export function wantedKeys(
  tree: Tree,
  entries: Iterable<Pick<Entry, "kind" | "url" | "askedBy">>,
): Map<string, string> {
  const wanted = new Map<string, string>();
  for (const entry of entries) {
    const keys = redirectChain(tree, entry.kind, entry.url).map(({ key }) => key);
    const repository = repositoryOf(entry);
    if (repository) keys.push(keyOf("git", repository));
    for (const key of keys) if (!wanted.has(key)) wanted.set(key, entry.askedBy);
  }
  return wanted;
}
