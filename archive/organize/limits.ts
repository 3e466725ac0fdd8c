/** How much the placer may hold back and remember. */
export interface Limits {
  /** Names whose numbered files are remembered. */
  seen: number;
  /** Directories, and digests of files, that are remembered. */
  cache: number;
  /** The newest steps, which wait in case a later capture supersedes them. */
  defer: number;
  /** Steps that share a flush. */
  batch: number;
}

/** As the flags and the config's keys give them. `memory` is in MiB. */
export type GivenLimits = Partial<Limits & { memory: number; lazy: boolean }>;

export const LIMIT_FLAGS = {
  "seen-number": "seen",
  "cache-number": "cache",
  "defer-number": "defer",
  "batch-number": "batch",
  "max-memory": "memory",
} as const;

export const DEFAULT_LIMITS = { seen: 16_384, cache: 8192, defer: 1024, batch: 128, memory: 1024 };

/** An entry is a few paths, and the cache's number counts twice: a fifth of a MiB holds this many of 2 KiB. */
const ENTRIES_PER_MIB = 100;

export function limitsOf(given: GivenLimits): Limits {
  const none = Number.POSITIVE_INFINITY;
  if (given.lazy) return { seen: none, cache: none, defer: none, batch: none };
  const most = (given.memory ?? DEFAULT_LIMITS.memory) * ENTRIES_PER_MIB;
  const limit = (name: keyof Limits): number => Math.min(most, given[name] ?? DEFAULT_LIMITS[name]);
  // A step that waits is a name remembered.
  const waiting = (name: keyof Limits): number => (limit("seen") === 0 ? 0 : limit(name));
  return { seen: limit("seen"), cache: limit("cache"), defer: waiting("defer"), batch: waiting("batch") };
}
