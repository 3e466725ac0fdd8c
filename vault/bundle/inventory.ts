// An inventory describes a tree in a few bytes per record, without URLs. A delta is computed from two inventories.
import { createHash, hash } from "node:crypto";
import { PRIVATE_REFS } from "../../git/refs.ts";
import type { PortableRecord } from "./portable.ts";

export interface RecordDigests {
  /** A digest of the record, or `UNKNOWN`. */
  record: string;
  /** A digest of the bodies' bytes alone, or `UNKNOWN`. If only the headers change, no body is packed. */
  bodies: string;
  /** The objects that a mirror's refs name. */
  tips: readonly string[];
}

/** Keyed by the `idOf` of each record's key. */
export type Inventory = Map<string, RecordDigests>;

/** Never equal to a real digest. */
export const UNKNOWN = "-";

/** For a key whose record on the offline side is unknown, or may not exist. `stateOf` ignores it. */
export const UNKNOWN_DIGESTS: RecordDigests = { record: UNKNOWN, bodies: UNKNOWN, tips: [] };

/** The source of a regular expression that matches a 96-bit digest. */
export const DIGEST = "[\\w-]{16}";

export function idOf(key: string): string {
  return digest(key);
}

export function digestsOf(record: PortableRecord): RecordDigests {
  // Trees merge `sources` and keep private refs of their own, so neither may affect the digest.
  const { sources: _, ...shared } = record;
  if (record.kind === "mirror") {
    const refs = Object.entries(record.refs).filter(([name]) => !name.startsWith(PRIVATE_REFS));
    const tips = [...new Set(Object.values(record.refs))].sort();
    return { record: digest(canonical({ ...shared, refs: Object.fromEntries(refs) })), bodies: UNKNOWN, tips };
  }
  const hashes = record.kind === "body" && record.bodies.map(({ sha256 }) => sha256).sort();
  return { ...UNKNOWN_DIGESTS, record: digest(canonical(shared)), bodies: hashes ? digest(hashes.join()) : UNKNOWN };
}

/** A hash that is the same for all trees with these records, in whatever order they were added. */
export function stateOf(records: Iterable<readonly [string, RecordDigests]>): string {
  const lines: string[] = [];
  for (const [id, { record }] of records) if (record !== UNKNOWN) lines.push(`${id} ${record}\n`);
  const sum = createHash("sha256");
  lines.sort();
  for (let start = 0; start < lines.length; start += 1000) sum.update(lines.slice(start, start + 1000).join(""));
  return sum.digest("hex").slice(0, 32);
}

export function digest(text: string): string {
  return hash("sha256", text, "base64url").slice(0, 16);
}

/** JSON with sorted keys, and without `path`, which each tree chooses for itself. */
function canonical(value: unknown): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  let fields = "";
  for (const name of Object.keys(value).sort()) {
    const field = (value as Record<string, unknown>)[name];
    if (field !== undefined && name !== "path") fields += `${fields && ","}${JSON.stringify(name)}:${canonical(field)}`;
  }
  return `{${fields}}`;
}
