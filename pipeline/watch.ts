import { errorCode, explain } from "../core/error.ts";
import { printWarning } from "../core/live-display.ts";
import { type Admit, type CycleOptions, runCycle } from "./cycle.ts";
import { DoneJobs } from "./done-jobs.ts";
import { LiveInputs, type LoadInputs } from "./live-inputs.ts";

/** How soon to retry if another process has locked the tree, or if the cycle failed for another reason. */
const LOCKED_RETRY_MS = 2000;
const ERROR_RETRY_MS = 60_000;
/** Timers stop while the machine is suspended, so the clock is checked this often. */
const MAX_SLEEP_MS = 60_000;

/**
 * Until `signal` aborts, runs a full cycle `update_period` after the last one ended, and fetches new entries as soon as
 * an input changes. The tree is locked only during a cycle, so other commands can use it in between.
 */
export async function watchAndSync(load: LoadInputs, options: CycleOptions): Promise<void> {
  const { signal } = options;
  const alarm = new Alarm();
  let admit: Admit | undefined;
  const onStart = (admitToCycle: Admit): void => {
    admit = admitToCycle;
    // A change that arrived while the tree was being opened also joins this cycle.
    if (alarm.rang && admitToCycle(inputs.current)) alarm.rang = false;
  };
  const onChange = (): void => {
    if (!admit?.(inputs.current)) alarm.ring();
  };
  const inputs = new LiveInputs(await load(), load, onChange, warn);
  signal.addEventListener("abort", () => alarm.ring());

  let lastFull: { root: string; ended: Stopwatch; done: DoneJobs } | undefined;
  let lastError: string | undefined;
  try {
    await inputs.read();
    while (!signal.aborted) {
      alarm.rang = false;
      const { settings, updatePeriodMs } = inputs.current.config;
      const { root } = settings;
      const recent = lastFull?.root === root && lastFull.ended.elapsedMs < updatePeriodMs ? lastFull : undefined;
      const done = recent?.done ?? new DoneJobs();
      let waitMs: number;
      try {
        await runCycle(inputs.current, { ...options, done, onStart, onlyNewEntries: recent !== undefined });
        lastFull = recent ?? { root, ended: new Stopwatch(), done };
        lastError = undefined;
        waitMs = inputs.current.config.updatePeriodMs - lastFull.ended.elapsedMs;
      } catch (error) {
        if (explain(error) !== lastError) warn(error);
        lastError = explain(error);
        waitMs = errorCode(error) === "locked" ? LOCKED_RETRY_MS : ERROR_RETRY_MS;
      }
      admit = undefined;
      await alarm.sleep(waitMs);
      // A network share does not report changes, so the inputs are read again before each full cycle.
      if (!alarm.rang && lastError === undefined) await inputs.read();
    }
  } finally {
    await inputs.close();
  }
}

function warn(error: unknown): void {
  printWarning(explain(error));
}

/** Uses two clocks, since the date can be set back, and the monotonic clock stops while the machine is suspended. */
class Stopwatch {
  readonly #date = Date.now();
  readonly #monotonic = performance.now();

  get elapsedMs(): number {
    return Math.max(Date.now() - this.#date, performance.now() - this.#monotonic);
  }
}

/** Wakes the watch loop. If it rings while the loop is busy, the next sleep ends at once. */
class Alarm {
  rang = false;
  #wake = (): void => {};

  ring(): void {
    this.rang = true;
    this.#wake();
  }

  /** Resolves after that time, or as soon as it has rung. */
  async sleep(milliseconds: number): Promise<void> {
    const started = new Stopwatch();
    while (!this.rang && started.elapsedMs < milliseconds) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        timer = setTimeout(resolve, Math.min(MAX_SLEEP_MS, milliseconds - started.elapsedMs));
      });
      clearTimeout(timer);
    }
  }
}
