// Enforces `min_rate`. `timeout` catches total silence, but an occasional byte would keep a job alive for ever.
import { formatDuration, formatSize } from "../core/units.ts";
import type { NetSettings } from "./settings.ts";

export type RateSettings = Pick<NetSettings, "timeoutMs" | "minBytesPerSecond">;

/** Time is counted in ticks, so that a busy thread or a sleeping machine does not count against the origin. */
const TICKS = 8;

export class TooSlow extends Error {}

/**
 * Calls `onSlow` if `received` grows too little in any span of two timeouts. With a span of one, total silence would be
 * reported as a slow transfer. The check pauses while `received` returns undefined. Returns a function that stops it.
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
    onSlow(
      new TooSlow(
        `slower than ${rate} for ${formatDuration(spanMs)}. If your connection is this slow, lower min_rate.`,
      ),
    );
  }, spanMs / TICKS).unref();
  return () => clearInterval(timer);
}
