import { VaultError } from "../../core/error.ts";
import { ErrorPolicy } from "../error-policy.ts";
import type { Scope } from "../expression/scope.ts";
import type { FilterSpec } from "../filter/filter-table.ts";
import type { InputSpec } from "../input-spec.ts";
import { selectCaptures } from "../select-captures.ts";
import { Output, type Piece } from "./output.ts";

interface Layout {
  start?: Piece;
  render(scope: Scope, isFirst: boolean): Piece;
  /** Printed even after an error, so that the output so far can be parsed. */
  end?: Piece;
}

/** Prints each selected capture. A capture that fails prints nothing. */
export async function printCaptures(input: InputSpec, filter: FilterSpec, layout: Layout): Promise<void> {
  const errors = new ErrorPolicy(input.errors);
  await new Output().print(pieces());
  errors.finish();

  async function* pieces(): AsyncGenerator<Piece> {
    const { start = "", render, end = "" } = layout;
    let isFirst = true;
    yield start;
    try {
      for await (const scope of selectCaptures(input, filter, errors)) {
        try {
          yield render(scope, isFirst);
          isFirst = false;
        } catch (error) {
          errors.handle(error instanceof RangeError ? tooLong(error) : error, scope.capture.source.file);
        }
      }
    } catch (error) {
      yield end;
      throw error;
    }
    yield end;
  }
}

function tooLong(cause: RangeError): VaultError {
  return new VaultError("input", "a value is too long to print as text", { hint: "Use get, or --abridged.", cause });
}
