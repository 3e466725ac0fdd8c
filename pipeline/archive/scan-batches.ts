/** About 20 ms of work on small files: enough to hide the cost of a message. */
const MAX_SIZE = 64;
/** How long a batch waits to fill up. Paths may come from a pipe that stays open. */
const MAX_WAIT_MS = 20;

/** Groups items into batches. The first batches are small, so that a few large files are spread over the cores. */
export async function* scanBatches<T>(items: AsyncIterator<T>): AsyncGenerator<T[]> {
  let pending: Promise<IteratorResult<T>> | undefined;
  for (let seen = 0; ; ) {
    const first = await (pending ?? items.next());
    pending = undefined;
    if (first.done) return;
    const batch = [first.value];
    const size = Math.min(MAX_SIZE, Math.ceil(seen / 8));
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<undefined>((resolve) => {
      timer = setTimeout(resolve, MAX_WAIT_MS, undefined);
    });
    while (batch.length < size) {
      pending = items.next();
      // An error stays in `pending`, and is thrown after the items before it have been yielded.
      const next = await Promise.race([pending.catch(() => undefined), late]);
      if (!next || next.done) break;
      pending = undefined;
      batch.push(next.value);
    }
    clearTimeout(timer);
    seen += batch.length;
    yield batch;
  }
}
