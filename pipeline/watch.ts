import { errorCode, explain } from "../core/error.ts";
import { printWarning } from "../core/live-display.ts";
import { type Admit, type CycleOptions, runCycle } from "./cycle.ts";
import { DoneJobs } from "./done-jobs.ts";
import { LiveInputs, type LoadInputs } from "./live-inputs.ts";

/** How soon to come back to a tree that another process held, or that could not be opened. */
const LOCKED_RETRY_MS = 2000;
const FAULT_RETRY_MS = 60_000;
/** A timer stands still while the machine sleeps, so the clock is looked at this often. */
const MAX_NAP_MS = 60_000;

/**
 * Runs a full cycle `update_period` after the last one ended, and the new entries as soon as an input changes, until
 * `signal` aborts. The tree is held only during a cycle, so other commands can have it in between.
 */
export async function watchAndSync(load: LoadInputs, options: CycleOptions): Promise<void> {
  const { signal } = options;
  const alarm = new Alarm();
  let admit: Admit | undefined;
  const onStart = (offered: Admit): void => {
    admit = offered;
    // What arrived while the tree was being opened should not wait for the whole cycle either.
    if (alarm.rang && offered(inputs.current)) alarm.rang = false;
  };
  const onChange = (): void => {
    if (!admit?.(inputs.current)) alarm.ring();
  };
  const inputs = new LiveInputs(await load(), load, onChange, warn);
  signal.addEventListener("abort", () => alarm.ring());

  let lastFull: { root: string; endedAt: number; done: DoneJobs } | undefined;
  let lastFault: string | undefined;
  try {
    await inputs.read();
    while (!signal.aborted) {
      alarm.rang = false;
      const { settings, updatePeriodMs } = inputs.current.config;
      const { root } = settings;
      const recent = lastFull?.root === root && Date.now() < lastFull.endedAt + updatePeriodMs ? lastFull : undefined;
      const done = recent?.done ?? new DoneJobs();
      let wakeAt: number;
      try {
        await runCycle(inputs.current, { ...options, done, onStart, onlyNewEntries: recent !== undefined });
        lastFull = recent ?? { root, endedAt: Date.now(), done };
        lastFault = undefined;
        wakeAt = lastFull.endedAt + inputs.current.config.updatePeriodMs;
      } catch (error) {
        if (explain(error) !== lastFault) warn(error);
        lastFault = explain(error);
        wakeAt = Date.now() + (errorCode(error) === "locked" ? LOCKED_RETRY_MS : FAULT_RETRY_MS);
      }
      admit = undefined;
      await alarm.sleepUntil(wakeAt);
      // A network share tells of no change, so a full cycle reads for itself.
      if (!alarm.rang && lastFault === undefined) await inputs.read();
    }
  } finally {
    await inputs.close();
  }
}

function warn(error: unknown): void {
  printWarning(explain(error));
}

/** Keeps a ring that comes while nobody sleeps. */
class Alarm {
  rang = false;
  #wake = (): void => {};

  ring(): void {
    this.rang = true;
    this.#wake();
  }

  /** Resolves at `time`, or as soon as it has rung. */
  async sleepUntil(time: number): Promise<void> {
    while (!this.rang && Date.now() < time) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        timer = setTimeout(resolve, Math.min(MAX_NAP_MS, time - Date.now()));
      });
      clearTimeout(timer);
    }
  }
}
