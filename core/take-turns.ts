import { setImmediate } from "node:timers/promises";

/** How long to parse before the transfers that share this thread get a turn. */
const TURN_MS = 20;

/** For a long loop in a worker: await the returned function after each pass. It throws once `signal` has aborted. */
export function takeTurns(signal: AbortSignal): () => Promise<void> | undefined {
  let turnEnds = performance.now() + TURN_MS;
  const pause = async (): Promise<void> => {
    await setImmediate();
    signal.throwIfAborted();
    turnEnds = performance.now() + TURN_MS;
  };
  return () => (performance.now() < turnEnds ? undefined : pause());
}
