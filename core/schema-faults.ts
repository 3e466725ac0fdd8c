/** The keys and indexes that lead to a value in a file. */
export type DataPath = readonly (string | number)[];

/** What scripts/compile-schemas.ts makes of a schema. */
export interface Validator {
  (data: unknown): boolean;
  errors?: SchemaError[] | null;
}

interface SchemaError {
  keyword: string;
  instancePath: string;
  params: { missingProperty?: string; additionalProperty?: string };
  parentSchema: { errorMessage?: string };
  data: unknown;
}

export interface SchemaFault {
  path: DataPath;
  /** What is wrong. It holds nothing from the file but keys that the schema knows. */
  message: string;
  /** The wrong value, where that is a single one. */
  value?: string | number | boolean;
  /** The required key that is not there. */
  missing?: string;
}

/** What a schema finds wrong with `data`, which messages call `name`. */
export function schemaFaults(validate: Validator, data: unknown, name: string): SchemaFault[] {
  if (validate(data)) return [];
  // A failed `if` only sums up the errors of its `then`.
  const errors = (validate.errors ?? []).filter(({ keyword }) => keyword !== "if");
  return errors.map(({ instancePath, params, parentSchema, data: value }) => {
    const path = instancePath.split("/").slice(1).map(unescapePointer);
    const subject = subjectOf(path, name);
    const missing = params.missingProperty;
    if (missing !== undefined) return { path, message: `${subject} has no ${missing}`, missing };
    const message = `${subject} ${parentSchema.errorMessage ?? "is not valid"}`;
    if (params.additionalProperty !== undefined) return { path: [...path, params.additionalProperty], message };
    const single = typeof value === "string" || typeof value === "number" || typeof value === "boolean";
    return single ? { path, message, value } : { path, message };
  });
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The items of a key that takes one value or a list of them. */
export function listOf<Item>(value: Item | Item[] | null | undefined): Item[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) ? value : [value];
}

function unescapePointer(part: string): string {
  return part.replaceAll("~1", "/").replaceAll("~0", "~");
}

function subjectOf(path: string[], name: string): string {
  const [last, parent] = [path.at(-1), path.at(-2)];
  if (last === undefined) return name;
  // A header's name is the user's text, and a slip of the pen can put a secret there.
  if (parent === "headers") return "a header's value";
  return /^\d+$/.test(last) ? `an item of ${parent ?? name}` : last;
}
