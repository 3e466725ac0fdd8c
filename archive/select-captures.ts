import type { Capture } from "./capture.ts";
import { ErrorPolicy, warnOnStderr } from "./error-policy.ts";
import { Scope } from "./expression/scope.ts";
import { compileFilter, unmatchedWarnings } from "./filter/compile-filter.ts";
import type { FilterSpec } from "./filter/filter-table.ts";
import { Originals } from "./formats/warc-originals.ts";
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
  for await (const capture of readInputs(input, errors)) {
    const scope = new Scope(capture, { sniff: input.sniff });
    try {
      if (!filter(scope)) continue;
    } catch (error) {
      errors.handle(error, capture.source.file);
      continue;
    }
    yield scope;
  }
  if (!input.quiet) unmatchedWarnings(filter.matches).forEach(warnOnStderr);
  if (!policy) errors.finish();
}

async function* readInputs(input: InputSpec, errors: ErrorPolicy): AsyncGenerator<Capture> {
  const originals = new Originals(input.originalsIn ?? input.paths);
  const options = { originals, warn: input.errors === "ignore" ? undefined : warnOnStderr };
  try {
    for await (const file of inputFiles(input)) {
      try {
        yield* readCaptures(file, input.format, options);
      } catch (error) {
        errors.handle(error, file);
      }
    }
  } finally {
    originals.close();
  }
}
