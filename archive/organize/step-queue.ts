import { applySteps, type StepContext } from "./apply-steps.ts";
import type { Candidate, Step } from "./candidate.ts";
import type { Limits } from "./limits.ts";

export interface StepListener {
  /** Called before a batch is applied. */
  onPlanned?(steps: Step[]): void;
  /** Called when no step is needed, because `path` has the candidate's content or that of a later capture. */
  onFound?(candidate: Candidate, path: string): void;
  onDone(step: Step): void;
  /** May throw, to stop the run. */
  onError(error: unknown, candidate?: Candidate): void;
}

/** The steps that are decided but not yet applied. A dry run applies none, so it keeps all of them in memory. */
export class StepQueue {
  /** An error stopped a batch, so some steps were neither applied nor reported. */
  hasFailed = false;
  readonly #waiting = new Set<Step>();
  readonly #arriving = new Map<string, Step>();
  readonly #leaving = new Set<string>();
  readonly #context: StepContext & { dryRun: boolean; limits: Limits };
  readonly #listener: StepListener;

  constructor(context: StepContext & { dryRun: boolean; limits: Limits }, listener: StepListener) {
    this.#context = context;
    this.#listener = listener;
  }

  /** The step that will write this path. */
  arriving(path: string): Step | undefined {
    return this.#arriving.get(path);
  }

  /** Whether a step will remove this input. */
  isLeaving(inputPath: string): boolean {
    return this.#leaving.has(inputPath);
  }

  add(step: Step): void {
    if (step.kind !== "merge") {
      const superseded = this.#arriving.get(step.path);
      // A moved input must still be removed, so its step runs even if its file is replaced straight away.
      if (superseded && this.#context.action !== "move" && this.#waiting.delete(superseded)) {
        step.kind = superseded.kind;
        this.#listener.onFound?.(superseded.candidate, step.path);
      }
      this.#arriving.set(step.path, step);
    }
    if (this.#context.action === "move") this.#leaving.add(step.candidate.inputPath);
    this.#waiting.add(step);
  }

  /** Applies the oldest steps until the queue is within its limits. */
  async trim(): Promise<void> {
    const { defer, batch } = this.#context.limits;
    while (this.#waiting.size >= defer + Math.max(1, batch)) await this.#applyBatch();
  }

  async drain(): Promise<void> {
    while (this.#waiting.size > 0) await this.#applyBatch();
  }

  async #applyBatch(): Promise<void> {
    const { dryRun, limits } = this.#context;
    const steps: Step[] = [];
    const vacated = new Set<string>();
    for (const step of this.#waiting) {
      // A name becomes free only after the batch that moves its current file has ended.
      if (vacated.has(step.path) || steps.push(step) >= limits.batch) break;
      if (this.#leaving.has(step.candidate.inputPath)) vacated.add(step.candidate.inputPath);
    }
    for (const step of steps) this.#waiting.delete(step);
    const hadFailed = this.hasFailed;
    this.hasFailed = true;
    this.#listener.onPlanned?.(steps);
    const errors = dryRun ? new Map<Step, unknown>() : await applySteps(steps, this.#context);
    for (const step of steps) {
      if (!errors.has(step)) this.#listener.onDone(step);
      if (dryRun) continue;
      if (this.#arriving.get(step.path) === step) this.#arriving.delete(step.path);
      this.#leaving.delete(step.candidate.inputPath);
    }
    for (const [{ candidate }, error] of errors) this.#listener.onError(error, candidate);
    this.hasFailed = hadFailed;
  }
}
