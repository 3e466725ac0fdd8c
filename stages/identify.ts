import { takeTurns } from "../core/take-turns.ts";
import { DEFAULT_PACKAGE_OPTIONS } from "../ecosystems/defaults.ts";
import { runResolver } from "../resolve/run-resolver.ts";
import { emptyResult, type Miss } from "../resolve/step.ts";
import { isSameRecord } from "../vault/record.ts";
import type { Job } from "./job.ts";
import type { Stage } from "./stage.ts";

/**
 * Finds the misses that belong to a package. The outcome's `data` has a boolean for each. Most misses belong to none,
 * and with a `resolve` job for each, a sync of 20,000 misses took twice the CPU time.
 */
export interface IdentifyJob extends Job {
  stage: "identify";
  misses: Miss[];
}

export const identify: Stage<IdentifyJob> = async ({ misses }, { tree, settings, signal }) => {
  const options = settings.packages ?? DEFAULT_PACKAGE_OPTIONS;
  const pause = takeTurns(signal);
  const data: boolean[] = [];
  for (const miss of misses) {
    const result = await runResolver({ subject: { miss }, trusted: false, ended: {} }, tree, options);
    data.push(!isSameRecord(result, emptyResult()));
    await pause();
  }
  return { data };
};
