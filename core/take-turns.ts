import { setImmediate } from "node:timers/promises";

/** Short enough that transfers, timers and signals on the same thread are not delayed noticeably. */
const TURN_MS = 20;
/** Beside a server, every request may have to wait for one turn, so the turns are much shorter. */
const SERVER_TURN_MS = 1;

/** Await it after each pass of a long loop. It returns a promise only when it is time to yield. */
export type Pause = () => Promise<void> | undefined;

/** Lets a long loop yield to the event loop every `turnMs`. The returned function throws once `signal` has aborted. */
export function takeTurns(signal?: AbortSignal, turnMs = TURN_MS): Pause {
  let turnEnds = performance.now() + turnMs;
  const yieldTurn = async (): Promise<void> => {
    await setImmediate();
    signal?.throwIfAborted();
    turnEnds = performance.now() + turnMs;
  };
  return () => {
    signal?.throwIfAborted();
    return performance.now() < turnEnds ? undefined : yieldTurn();
  };
}

/** Visits the items of a long list on a thread that also serves requests. */
export async function forEachInTurns<Item>(items: Iterable<Item>, visit: (item: Item) => void): Promise<void> {
  const pause = takeTurns(undefined, SERVER_TURN_MS);
  for (const item of items) {
    visit(item);
    const paused = pause();
    if (paused) await paused;
  }
}
