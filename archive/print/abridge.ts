import type { Value } from "../expression/value.ts";

/** The start and the end of what has more than `limit` characters or bytes. Anything shorter is returned itself. */
export function abridge(value: string, limit: number, gap: string): string;
export function abridge(value: string | Buffer, limit: number, gap: string): string | Buffer;
export function abridge(value: string | Buffer, limit: number, gap: string): string | Buffer {
  if (value.length <= limit) return value;
  const half = limit / 2;
  if (typeof value !== "string")
    return Buffer.concat([value.subarray(0, half), Buffer.from(gap), value.subarray(-half)]);
  // By code points, of which none is longer than two units.
  const start = [...value.slice(0, 2 * limit + 2)];
  if (start.length <= limit) return value;
  return start.slice(0, half).join("") + gap + [...value.slice(-limit)].slice(-half).join("");
}

/** With every long string in it abridged. */
export function abridgeValue(value: Value): Value {
  if (typeof value === "string" || Buffer.isBuffer(value)) return abridge(value, 256, " ... ");
  if (Array.isArray(value)) return value.map(abridgeValue);
  if (value === null || typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, abridgeValue(inner)]));
}
