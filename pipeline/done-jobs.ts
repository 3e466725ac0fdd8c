import type { RootRequest } from "../ecosystems/shared/request.ts";
import { rootId } from "../resolve/step.ts";
import type { Job, Result } from "../stages/job.ts";
import { partsOf } from "../stages/merge-rules.ts";

/** The work done since the last full cycle began. A cycle for new entries skips it. */
export class DoneJobs {
  readonly #done = new Set<string>();

  /** Whether everything that a job requests has been done, by that job or by others. */
  covers(job: Job): boolean {
    const isDone = partsOf(job).every((part) => this.#done.has(part));
    return isDone && (job.needs ?? []).every((needed) => this.covers(needed));
  }

  /** A job that failed or was skipped does not count as done, because the next change to the inputs may fix it. */
  note(job: Job, result: Result | undefined): void {
    const isDone = result?.status !== "failed" && result?.status !== "skipped";
    for (const part of partsOf(job)) {
      if (isDone) this.#done.add(part);
      else this.#done.delete(part);
    }
  }

  coversRequest(request: RootRequest, trusted: boolean): boolean {
    return this.#done.has(idOf(request, trusted));
  }

  /** Records that a package request is complete, including its dependencies. */
  noteRequest(request: RootRequest, trusted: boolean): void {
    this.#done.add(idOf(request, trusted));
  }
}

function idOf(request: RootRequest, trusted: boolean): string {
  return `${trusted} ${rootId(request)}`;
}
