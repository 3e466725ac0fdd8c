import type { Capture } from "./capture.ts";
import { ErrorPolicy, warnOnStderr } from "./error-policy.ts";
import { Scope } from "./expression/scope.ts";
import { compileFilter, unmatchedWarnings } from "./filter/compile-filter.ts";
import type { FilterSpec } from "./filter/filter-table.ts";
import { inputFiles } from "./input-files.ts";
import type { InputSpec } from "./input-spec.ts";
import { readCaptures } from "./read-captures.ts";

/**
 * The inputs' captures that pass the filter, in order. After `--errors skip` has skipped something, it ends by
 * throwing. A caller whose own work on a capture can fail passes its own `policy`, and calls `finish` on that itself.
 */
export async function* selectCaptures(input: InputSpec, spec: FilterSpec, policy?: ErrorPolicy): AsyncGenerator<Scope> {
  const filter = compileFilter(spec);
  const errors = policy ?? new ErrorPolicy(input.errors);
  for await (const file of inputFiles(input)) {
    for await (const capture of wholeCaptures(file, input, errors)) {
      const scope = new Scope(capture, { sniff: input.sniff });
      try {
        if (!filter(scope)) continue;
      } catch (error) {
        errors.handle(error, capture.place.file);
        continue;
      }
      yield scope;
    }
  }
  if (!input.quiet) unmatchedWarnings(filter.tally).forEach(warnOnStderr);
  if (!policy) errors.finish();
}

async function* wholeCaptures(file: string, { format }: InputSpec, errors: ErrorPolicy): AsyncGenerator<Capture> {
  try {
    yield* readCaptures(file, format);
  } catch (error) {
    errors.handle(error, file);
  }
}
