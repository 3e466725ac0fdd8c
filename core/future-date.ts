/** Covers a clock that is set to the wrong time zone. */
const TOLERANCE_MS = 86_400_000;

/** Whether a date is so far ahead that either the clock that wrote it or this machine's clock is wrong. */
export function isInFuture(date: string | number): boolean {
  return new Date(date).getTime() > Date.now() + TOLERANCE_MS;
}
