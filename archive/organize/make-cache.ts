import { LRUCache } from "lru-cache";

export type Cache<Value extends {}> = Map<string, Value> | LRUCache<string, Value>;

/** A cache for a limit that the user sets. `--lazy` makes it infinite, and lru-cache accepts neither that nor 0. */
export function makeCache<Value extends {}>(limit: number): Cache<Value> {
  if (limit === Number.POSITIVE_INFINITY) return new Map();
  // With `max`, lru-cache would allocate room for the whole limit at once.
  return new LRUCache({ maxSize: Math.max(1, Math.floor(limit)), sizeCalculation: () => 1 });
}
