import type { Capture } from "./capture.ts";
import { ErrorPolicy, warnOnStderr } from "./error-policy.ts";
import { Scope } from "./expression/scope.ts";
import { compileFilter, unmatchedWarnings } from "./filter/compile-filter.ts";
import type { FilterSpec } from "./filter/filter-table.ts";
import { inputFiles } from "./input-files.ts";
import type { InputSpec } from "./input-spec.ts";
import { readCaptures } from "./read-captures.ts";

/**
 * Yields the captures that pass the filter, in order. If `--errors skip` skipped anything, it throws at the end. A
 * caller whose own work on a capture can fail passes its own `policy`, and then calls `policy.finish` itself.
 */
export async function* selectCaptures(input: InputSpec, spec: FilterSpec, policy?: ErrorPolicy): AsyncGenerator<Scope> {
  const filter = compileFilter(spec);
  const errors = policy ?? new ErrorPolicy(input.errors);
  for await (const file of inputFiles(input)) {
    for await (const capture of readUntilError(file, input, errors)) {
      const scope = new Scope(capture, { sniff: input.sniff });
      try {
        if (!filter(scope)) continue;
      } catch (error) {
        errors.handle(error, capture.source.file);
        continue;
      }
      yield scope;
    }
  }
  if (!input.quiet) unmatchedWarnings(filter.matches).forEach(warnOnStderr);
  if (!policy) errors.finish();
}

async function* readUntilError(file: string, { format }: InputSpec, errors: ErrorPolicy): AsyncGenerator<Capture> {
  try {
    yield* readCaptures(file, format);
  } catch (error) {
    errors.handle(error, file);
  }
}
