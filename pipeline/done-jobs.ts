import type { RootRequest } from "../ecosystems/shared/request.ts";
import type { Job, Result } from "../stages/job.ts";
import { partsOf } from "../stages/merge-rules.ts";

/** What has been done since the last full cycle began, so that a cycle for new entries refreshes no others. */
export class DoneJobs {
  readonly #done = new Set<string>();

  /** Whether all that a job asks for has been done, by it or by others. */
  covers(job: Job): boolean {
    const isDone = partsOf(job).every((part) => this.#done.has(part));
    return isDone && (job.needs ?? []).every((needed) => this.covers(needed));
  }

  /** A job that failed or was skipped is not done: the next change of the inputs may be what it needed. */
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

  /** For a request that is complete, with all that it depends on. */
  noteRequest(request: RootRequest, trusted: boolean): void {
    this.#done.add(idOf(request, trusted));
  }
}

function idOf({ askedBy: _, ...request }: RootRequest, trusted: boolean): string {
  return JSON.stringify([request, trusted]);
}
