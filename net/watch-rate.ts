// `min_rate`. `timeout` ends a silence, but a byte now and then would hold a job for ever.
import { formatDuration, formatSize } from "../core/units.ts";
import type { NetSettings } from "./settings.ts";

export type RateSettings = Pick<NetSettings, "timeoutMs" | "minBytesPerSecond">;

/** Time is counted in ticks, so that a thread that was busy, or a machine that slept, is not held against the origin. */
const TICKS = 8;

export class TooSlow extends Error {}

/**
 * Calls `onSlow` if `received` grows too little in any span of two timeouts: one would take a plain silence for a
 * trickle. While `received` returns undefined, nothing is expected of the origin. Returns what ends the watch.
 */
export function watchRate(
  { timeoutMs, minBytesPerSecond }: RateSettings,
  received: () => number | undefined,
  onSlow: (error: TooSlow) => void,
): () => void {
  if (!minBytesPerSecond) return () => {};
  const spanMs = 2 * timeoutMs;
  let counts = [0];
  const timer = setInterval(() => {
    const count = received();
    counts = count === undefined ? [] : [...counts.slice(-TICKS), count];
    if (count === undefined || counts.length <= TICKS) return;
    if (count - (counts[0] as number) >= (minBytesPerSecond * spanMs) / 1000) return;
    clearInterval(timer);
    const rate = `min_rate (${formatSize(minBytesPerSecond)}/s)`;
    onSlow(new TooSlow(`slower than ${rate} for ${formatDuration(spanMs)}. On so slow a link, lower min_rate.`));
  }, spanMs / TICKS).unref();
  return () => clearInterval(timer);
}
