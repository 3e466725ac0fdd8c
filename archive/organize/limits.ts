/** How many steps the organizer may delay, and how much it may cache. */
export interface Limits {
  /** How many names to cache the numbered files of. */
  seen: number;
  /** How many directories and file digests to cache. */
  cache: number;
  /** How many of the newest steps to delay, in case a later capture supersedes them. */
  defer: number;
  /** How many steps share one flush. */
  batch: number;
}

/** The limits as the flags and config keys give them. `memory` is in MiB. */
export type GivenLimits = Partial<Limits & { memory: number; lazy: boolean }>;

export const LIMIT_FLAGS = {
  "seen-number": "seen",
  "cache-number": "cache",
  "defer-number": "defer",
  "batch-number": "batch",
  "max-memory": "memory",
} as const;

export const DEFAULT_LIMITS = { seen: 16_384, cache: 8192, defer: 1024, batch: 128, memory: 1024 };

/**
 * A cached item is a few paths, about 2 KiB. There are five collections (`cache` limits two), so each gets a fifth of a
 * MiB.
 */
const ENTRIES_PER_MIB = 100;

export function limitsOf(given: GivenLimits): Limits {
  const none = Number.POSITIVE_INFINITY;
  if (given.lazy) return { seen: none, cache: none, defer: none, batch: none };
  const most = (given.memory ?? DEFAULT_LIMITS.memory) * ENTRIES_PER_MIB;
  const limit = (name: keyof Limits): number => Math.min(most, given[name] ?? DEFAULT_LIMITS[name]);
  // A delayed step needs its name to be cached, so with `seen` at 0 nothing is delayed.
  const waiting = (name: keyof Limits): number => (limit("seen") === 0 ? 0 : limit(name));
  return { seen: limit("seen"), cache: limit("cache"), defer: waiting("defer"), batch: waiting("batch") };
}
