import { type Allowed, intendedValue } from "./intended-value.ts";

/** The keys and indexes that lead to a value in a file. */
export type DataPath = readonly (string | number)[];

/** A validator that scripts/compile-schemas.ts generates from a schema. */
export interface Validator {
  (data: unknown): boolean;
  errors?: AjvError[] | null;
}

interface AjvError {
  keyword: string;
  instancePath: string;
  params: { missingProperty?: string; additionalProperty?: string };
  parentSchema: Allowed & { errorMessage?: string };
  data: unknown;
}

export interface SchemaError {
  path: DataPath;
  /** What is wrong. It quotes nothing from the file, except keys that the schema defines. */
  message: string;
  /** The invalid value, if it is a scalar. */
  value?: string | number | boolean;
  /** The required key that is missing. */
  missing?: string;
}

/**
 * Validates `data` against a schema. Messages refer to the top-level value as `name`. Where a text is only another way
 * to write an allowed value, that value takes its place in `data`.
 */
export function schemaErrors(validate: Validator, data: unknown, name: string): SchemaError[] {
  if (validate(data) || (replaceIntended(data, validate.errors ?? []) && validate(data))) return [];
  // A failed `if` only sums up the errors of its `then`.
  const errors = (validate.errors ?? []).filter(({ keyword }) => keyword !== "if");
  return errors.map(({ instancePath, params, parentSchema, data: value }) => {
    const path = pathOfPointer(instancePath);
    const subject = subjectOf(path, name);
    const missing = params.missingProperty;
    if (missing !== undefined) return { path, message: `${subject} has no ${missing}`, missing };
    const message = `${subject} ${parentSchema.errorMessage ?? "is not valid"}`;
    if (params.additionalProperty !== undefined) return { path: [...path, params.additionalProperty], message };
    const single = typeof value === "string" || typeof value === "number" || typeof value === "boolean";
    return single ? { path, message, value } : { path, message };
  });
}

/** Returns whether anything was replaced. */
function replaceIntended(data: unknown, errors: readonly AjvError[]): boolean {
  let isChanged = false;
  for (const { instancePath, parentSchema, data: written } of errors) {
    const value = typeof written === "string" ? intendedValue(written, parentSchema) : undefined;
    const path = pathOfPointer(instancePath);
    const key = path.pop();
    if (value === undefined || key === undefined) continue;
    const parent = path.reduce((at, part) => at[part] as Record<string, unknown>, data as Record<string, unknown>);
    parent[key] = value;
    isChanged = true;
  }
  return isChanged;
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The items of a key that takes one value or a list of them. */
export function listOf<Item>(value: Item | Item[] | null | undefined): Item[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) ? value : [value];
}

function pathOfPointer(pointer: string): string[] {
  return pointer
    .split("/")
    .slice(1)
    .map((part) => part.replaceAll("~1", "/").replaceAll("~0", "~"));
}

function subjectOf(path: string[], name: string): string {
  const [last, parent] = [path.at(-1), path.at(-2)];
  if (last === undefined) return name;
  // A header's name is not quoted, because a typing mistake can put a secret there.
  if (parent === "headers") return "a header's value";
  return /^\d+$/.test(last) ? `an item of ${parent ?? name}` : last;
}
