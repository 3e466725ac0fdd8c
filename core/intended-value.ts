// People and templates write `kind: URL`, `max_parallel: "4"` and `lfs: no`. Each can mean only one thing.

/** What a schema allows for one value. */
export interface Allowed {
  type?: string | string[];
  enum?: unknown[];
}

/** The allowed value that a text stands for. Undefined if there is none. */
export function intendedValue(text: string, { type = [], enum: choices = [] }: Allowed): unknown {
  const word = text.trim().toLowerCase();
  const types = [type].flat();
  if (choices.includes(word)) return word;
  if (types.includes("string")) return undefined;
  if (types.includes("boolean") && /^(?:true|yes|on|false|no|off)$/.test(word)) return /^(?:true|yes|on)$/.test(word);
  return (types.includes("integer") || types.includes("number")) && /^-?\d{1,15}$/.test(word)
    ? Number(word)
    : undefined;
}

/** Undefined for a value that means neither yes nor no. */
export function intendedBoolean(value: unknown): boolean | undefined {
  const intended = typeof value === "string" ? intendedValue(value, { type: "boolean" }) : value;
  return typeof intended === "boolean" ? intended : undefined;
}
