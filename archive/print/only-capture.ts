import { VaultError } from "../../core/error.ts";
import { printable } from "../../core/printable.ts";
import { Scope } from "../expression/scope.ts";
import { compileFilter } from "../filter/compile-filter.ts";
import type { FilterSpec } from "../filter/filter-table.ts";
import { ArchiveError } from "../formats/archive-error.ts";
import type { LoadSpec } from "../input-spec.ts";
import { readCaptures } from "../read-captures.ts";

/** The only capture in a file that passes the filter. If the file is damaged after it, that error is returned too. */
export async function onlyCapture(
  file: string,
  { format, sniff }: LoadSpec,
  spec: FilterSpec,
): Promise<{ scope: Scope; damage?: ArchiveError }> {
  const filter = compileFilter(spec);
  let found: Scope | undefined;
  try {
    for await (const capture of readCaptures(file, format)) {
      const scope = new Scope(capture, { sniff });
      if (!filter(scope)) continue;
      if (found) {
        const hint = "Choose one with filters such as --url, or print them all with stream.";
        throw new VaultError("input", `${printable(file)}: more than one capture`, { hint });
      }
      found = scope;
    }
  } catch (error) {
    if (found && error instanceof ArchiveError) return { scope: found, damage: error };
    throw error;
  }
  if (found) return { scope: found };
  throw new VaultError("input", `${printable(file)}: no capture matches`, { hint: "List its captures with pprint." });
}
