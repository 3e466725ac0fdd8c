import { setImmediate } from "node:timers/promises";
import type { Tree } from "../../../vault/tree.ts";
import { type TreeItem, treeItems } from "./tree-items.ts";

export interface TreeQuery {
  /** Words that must all appear in the URL, ignoring case. */
  text: string;
  /** The `id` at which the previous page ended. Unlike a page number, it stays valid while the tree grows. */
  after: string;
}

export interface SearchResult {
  page: TreeItem[];
  matches: number;
  /** The number of matches before this page. */
  skipped: number;
  /** `kinds` and `bytes` cover the entire tree, not just the matches. */
  kinds: Record<TreeItem["kind"], number>;
  bytes: number;
}

/** Resolves to undefined if `abandoned` reports that the client is no longer waiting. */
export type Search = (query: TreeQuery, abandoned: () => boolean) => Promise<SearchResult | undefined>;

const PAGE_SIZE = 100;
/** How long a search runs before other requests get a turn. */
const SLICE_MS = 5;

/** Runs one search at a time, so that concurrent searches use no more memory or CPU share than a single one. */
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
  for (const item of treeItems(tree)) {
    if (item) tally(result, item, words, query.after);
    if (performance.now() < sliceEnd) continue;
    await setImmediate();
    if (abandoned()) return undefined;
    sliceEnd = performance.now() + SLICE_MS;
  }
  return result;
}

function tally(result: SearchResult, item: TreeItem, words: string[], after: string): void {
  result.kinds[item.kind]++;
  result.bytes += item.size ?? 0;
  // The id is decoded, so `g++` finds `g%2B%2B`.
  const spellings = words.length > 0 ? `${item.url} ${item.id}`.toLowerCase() : "";
  if (!words.every((word) => spellings.includes(word))) return;
  result.matches++;
  if (item.id <= after) {
    result.skipped++;
    return;
  }
  const { page } = result;
  page.splice(page.findLastIndex(({ id }) => id < item.id) + 1, 0, item);
  if (page.length > PAGE_SIZE) page.pop();
}
