// What a tree holds, in a few bytes a record and without a URL. Two inventories are all that a delta needs.
import { createHash, hash } from "node:crypto";
import { PRIVATE_REFS } from "../../git/refs.ts";
import type { Portable } from "./portable.ts";

export interface Entry {
  /** A digest of the record, or `UNKNOWN`. */
  record: string;
  /** A digest of its bodies' bytes alone, so that a change of headers carries no body; or `UNKNOWN`. */
  bodies: string;
  /** The objects that a mirror's refs name. */
  tips: readonly string[];
}

/** By `idOf` each key. */
export type Inventory = Map<string, Entry>;

/** Equals no digest. */
export const UNKNOWN = "-";

/** For a key of which the far side may hold any record, or none. It counts for nothing in a state. */
export const UNKNOWN_ENTRY: Entry = { record: UNKNOWN, bodies: UNKNOWN, tips: [] };

/** 96 bits, as the source of a pattern. */
export const DIGEST = "[\\w-]{16}";

export function idOf(key: string): string {
  return digest(key);
}

export function entryOf(record: Portable): Entry {
  // A tree adds a bundle's `sources` to its own, and keeps refs of its own, so neither can count.
  const { sources: _, ...shared } = record;
  if (record.kind === "mirror") {
    const refs = Object.entries(record.refs).filter(([name]) => !name.startsWith(PRIVATE_REFS));
    const tips = [...new Set(Object.values(record.refs))].sort();
    return { record: digest(canonical({ ...shared, refs: Object.fromEntries(refs) })), bodies: UNKNOWN, tips };
  }
  const hashes = record.kind === "body" && record.bodies.map(({ sha256 }) => sha256).sort();
  return { ...UNKNOWN_ENTRY, record: digest(canonical(shared)), bodies: hashes ? digest(hashes.join()) : UNKNOWN };
}

/** One name for all trees with these records, in whatever order they got them. */
export function stateOf(entries: Iterable<readonly [string, Entry]>): string {
  const lines: string[] = [];
  for (const [id, { record }] of entries) if (record !== UNKNOWN) lines.push(`${id} ${record}\n`);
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
