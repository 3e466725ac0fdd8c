import { setImmediate } from "node:timers/promises";
import { DEFAULT_PACKAGE_OPTIONS } from "../ecosystems/defaults.ts";
import { runResolver } from "../resolve/run-resolver.ts";
import type { Step } from "../resolve/step.ts";
import type { Job } from "./job.ts";
import type { Stage } from "./stage.ts";

/** One run of a resolver over what the tree has. The outcome's `data` is a `StepResult`. */
export interface ResolveJob extends Job {
  stage: "resolve";
  step: Step;
}

export const resolve: Stage<ResolveJob> = async ({ step }, { tree, settings }) => {
  // A resolver does no I/O wait, so yield first. Otherwise a batch of resolvers would block this thread's transfers.
  await setImmediate();
  return { data: await runResolver(step, tree, settings.packages ?? DEFAULT_PACKAGE_OPTIONS) };
};
