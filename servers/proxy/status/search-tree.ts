import { setImmediate } from "node:timers/promises";
import type { Tree } from "../../../vault/tree.ts";
import { type Holding, holdings } from "./holdings.ts";

export interface TreeQuery {
  /** Words, each of which must be in the URL, in any case. */
  text: string;
  /** The `id` at which the previous page ended. Unlike a page number, it holds while the tree grows. */
  after: string;
}

export interface SearchResult {
  page: Holding[];
  matches: number;
  /** The matches before this page. */
  skipped: number;
  /** These two are of the whole tree. */
  kinds: Record<Holding["kind"], number>;
  bytes: number;
}

/** Undefined once `abandoned` says that nobody waits for the result. */
export type Search = (query: TreeQuery, abandoned: () => boolean) => Promise<SearchResult | undefined>;

const PAGE_SIZE = 100;
/** How long a search runs before other requests get a turn. */
const SLICE_MS = 5;

/** Searches take turns, so that many at once cost no more memory, and no more of the proxy's time, than one. */
export function treeSearcher(tree: Tree): Search {
  let previous: Promise<unknown> = Promise.resolve();
  return (query, abandoned) => {
    const result = previous.then(() => (abandoned() ? undefined : search(tree, query, abandoned)));
    previous = result.catch(() => {});
    return result;
  };
}

async function search(tree: Tree, query: TreeQuery, abandoned: () => boolean): Promise<SearchResult | undefined> {
  const words = query.text.toLowerCase().match(/\S+/g) ?? [];
  const kinds = { body: 0, mirror: 0, redirect: 0, absent: 0 };
  const result: SearchResult = { page: [], matches: 0, skipped: 0, kinds, bytes: 0 };
  let sliceEnd = performance.now() + SLICE_MS;
  for (const holding of holdings(tree)) {
    if (holding) tally(result, holding, words, query.after);
    if (performance.now() < sliceEnd) continue;
    await setImmediate();
    if (abandoned()) return undefined;
    sliceEnd = performance.now() + SLICE_MS;
  }
  return result;
}

function tally(result: SearchResult, holding: Holding, words: string[], after: string): void {
  result.kinds[holding.kind]++;
  result.bytes += holding.size ?? 0;
  // The id is decoded, so `g++` finds `g%2B%2B`.
  const spellings = words.length > 0 ? `${holding.url} ${holding.id}`.toLowerCase() : "";
  if (!words.every((word) => spellings.includes(word))) return;
  result.matches++;
  if (holding.id <= after) {
    result.skipped++;
    return;
  }
  const { page } = result;
  page.splice(page.findLastIndex(({ id }) => id < holding.id) + 1, 0, holding);
  if (page.length > PAGE_SIZE) page.pop();
}
