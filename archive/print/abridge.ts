import type { Value } from "../expression/value.ts";

/**
 * Removes the middle of a value that has more than `limit` characters or bytes. A shorter value is returned unchanged.
 */
export function abridge(value: string, limit: number, gap: string): string;
export function abridge(value: string | Buffer, limit: number, gap: string): string | Buffer;
export function abridge(value: string | Buffer, limit: number, gap: string): string | Buffer {
  if (value.length <= limit) return value;
  const half = limit / 2;
  if (typeof value !== "string")
    return Buffer.concat([value.subarray(0, half), Buffer.from(gap), value.subarray(-half)]);
  // Count in code points. Each is at most two UTF-16 units long.
  const start = [...value.slice(0, 2 * limit + 2)];
  if (start.length <= limit) return value;
  return start.slice(0, half).join("") + gap + [...value.slice(-limit)].slice(-half).join("");
}

/** Abridges every long string in a value. */
export function abridgeValue(value: Value): Value {
  if (typeof value === "string" || Buffer.isBuffer(value)) return abridge(value, 256, " ... ");
  if (Array.isArray(value)) return value.map(abridgeValue);
  if (value === null || typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, abridgeValue(inner)]));
}
