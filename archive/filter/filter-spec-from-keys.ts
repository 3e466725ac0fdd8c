import { VaultError } from "../../core/error.ts";
import { intendedBoolean } from "../../core/intended-value.ts";
import { compileFilter } from "./compile-filter.ts";
import { CASE_FLAGS, FILTER_FLAGS, type FilterSpec } from "./filter-table.ts";

/** Every key that `filterSpecFromKeys` reads: the long flags, with `_` for `-`. */
export function filterKeys(prefix = ""): string[] {
  const flags = FILTER_FLAGS.flatMap(({ name, aliases }) => [name, ...aliases]);
  return [...flags.map((flag) => keyOf(flag, prefix)), ...Object.keys(CASE_FLAGS).map((flag) => keyOf(flag, ""))];
}

/** Reads and checks the filters of a config block, and ignores its other keys. Errors start with the key's name. */
export function filterSpecFromKeys(block: Record<string, unknown>, prefix = ""): FilterSpec {
  const spec: FilterSpec = { given: {} };
  for (const [flag, letterCase] of Object.entries(CASE_FLAGS)) {
    const key = keyOf(flag, "");
    const isSet = intendedBoolean(block[key] ?? false);
    if (isSet === undefined) throw new VaultError("input", `${key} must be true or false`);
    if (isSet && spec.letterCase)
      throw new VaultError("input", `${key} conflicts with another key about letter case. Remove one`);
    if (isSet) spec.letterCase = letterCase;
  }
  for (const { name, aliases } of FILTER_FLAGS) {
    for (const key of [name, ...aliases].map((flag) => keyOf(flag, prefix))) {
      if (block[key] === undefined) continue;
      const values = valuesOf(block[key], key);
      check({ given: { [name]: values } }, key);
      spec.given[name] = [...(spec.given[name] ?? []), ...values];
    }
  }
  return spec;
}

function keyOf(flag: string, prefix: string): string {
  return (prefix ? `${prefix}-${flag}` : flag).replaceAll("-", "_");
}

function valuesOf(value: unknown, key: string): string[] {
  const values: unknown[] = [value].flat();
  // YAML reads `after: 2024` as a number. An empty list is refused, because it would filter nothing.
  if (values.length > 0 && values.every((one) => typeof one === "string" || Number.isSafeInteger(one))) {
    return values.map(String);
  }
  throw new VaultError("input", `${key} must be a string or a list of strings`, { hint: "Put the value in quotes." });
}

/** Changes the error code, because an error in the config has a different exit status than one in the command line. */
function check(spec: FilterSpec, key: string): void {
  try {
    compileFilter(spec, () => key);
  } catch (error) {
    throw error instanceof VaultError ? new VaultError("input", error.message, { hint: error.hint }) : error;
  }
}
