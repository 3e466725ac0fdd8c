// Written by hand, since yaml takes seconds for a long log. The shapes are those that `parsePlainEntry` reads, and mean
// the same in YAML 1.1 (PyYAML) and 1.2.

import { VaultError } from "../../core/error.ts";
import type { PackageSpec } from "../package-spec.ts";
import type { LoggedMiss, MissedUrl } from "./logged-miss.ts";
import { MISS_LOG_VERSION } from "./miss.ts";

/** About 150 KB, and well under a millisecond. */
const ENTRIES_PER_PIECE = 1000;
/** With YAML aliases, a few lines can expand to billions of values. */
const MAX_VALUES = 10_000;

/** A whole log, in pieces. `head` comes from `formatHead`, and `packages` from `formatPackage`. */
export function* formatMissLog(head: string, packages: string[], entries: readonly LoggedMiss[]): Generator<string> {
  yield `${head}${packages.length > 0 ? "packages:\n" : ""}${packages.join("")}requests:${entries.length > 0 ? "" : " []"}\n`;
  for (let start = 0; start < entries.length; start += ENTRIES_PER_PIECE) {
    const piece = entries.slice(start, start + ENTRIES_PER_PIECE);
    yield piece.map(({ text }) => text).join("");
  }
}

/** The lines before the lists. */
export function formatHead(others?: Record<string, unknown>): string {
  return `version: ${MISS_LOG_VERSION}\nkind: url\n${formatOthers(others, "")}`;
}

export function withText(miss: MissedUrl): LoggedMiss {
  const { key, kind, href, count, firstSeen, lastSeen, lastMethod, accepts, others } = miss;
  const lines = [`  - url: ${/^https?:\/\/[!-~]*[!-9;-~]$/.test(href) ? href : formatValue(href)}\n`];
  if (kind !== "url") lines.push(`    kind: ${kind}\n`);
  lines.push(`    count: ${count}\n`);
  if (firstSeen !== undefined) lines.push(`    first_seen: ${formatValue(firstSeen)}\n`);
  if (lastSeen !== undefined) lines.push(`    last_seen: ${formatValue(lastSeen)}\n`);
  if (lastMethod !== undefined) lines.push(`    last_method: ${formatWord(lastMethod)}\n`);
  if (accepts?.length === 1) lines.push(`    accept: ${formatValue(accepts[0])}\n`);
  else if (accepts) lines.push("    accept:\n", ...accepts.map((accept) => `      - ${formatValue(accept)}\n`));
  if (others) lines.push(formatOthers(others, "    "));
  return { key, kind, href, count, firstSeen, lastSeen, lastMethod, accepts, others, text: lines.join("") };
}

/** One line, which is the same for equal packages. */
export function formatPackage(spec: PackageSpec): string {
  const { kind, name, version, registry, locked, alongside, options } = spec;
  const fields = Object.entries({ name, version, registry, locked, alongside, ...options })
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${formatWord(key)}: ${formatValue(value)}`);
  return `  - {kind: ${formatWord(kind)}, ${fields.join(", ")}}\n`;
}

function formatOthers(others: Record<string, unknown> | undefined, indent: string): string {
  const lines = Object.entries(others ?? {}).map(([key, value]) => `${formatWord(key)}: ${formatValue(value)}`);
  return lines.map((line) => `${indent}${line}\n`).join("");
}

function formatWord(word: string): string {
  const plain = /^[a-z][\w-]*$/i.test(word) && !/^(?:y|n|yes|no|on|off|true|false|null)$/i.test(word);
  return plain ? word : formatValue(word);
}

/** JSON is valid YAML, except for a few characters that YAML forbids or treats as line breaks. */
function formatValue(value: unknown): string {
  if (typeof value === "string" && /^[ -&(-~]*$/.test(value)) return `'${value}'`;
  if (typeof value === "string" && /^[ -~]*$/.test(value)) return `'${value.replaceAll("'", "''")}'`;
  let values = 0;
  const json = JSON.stringify(value ?? null, (_key, part: unknown) => {
    if (++values > MAX_VALUES) throw new VaultError("input", `an unknown key has more than ${MAX_VALUES} values`);
    return part;
  });
  return json.replace(
    /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
