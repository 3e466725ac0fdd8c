import { textOf } from "../shared/fields.ts";
import { integrityFromHex } from "../shared/integrity.ts";

const STRONGEST_FIRST = ["sha512", "sha384", "sha256", "sha1"];

/** The hashes that npm would check: those with the strongest algorithm in `integrity`, or else the older hex SHA-1. */
export function integrityOf(integrity: unknown, shasum?: unknown): string | undefined {
  const hashes = (textOf(integrity) ?? "").split(/\s+/).map((hash) => hash.split("?")[0] ?? "");
  for (const kind of STRONGEST_FIRST) {
    const ofKind = hashes.filter((hash) => hash.startsWith(`${kind}-`));
    if (ofKind.length > 0) return ofKind.join(" ");
  }
  const hex = textOf(shasum) ?? "";
  return /^[\da-f]{40}$/i.test(hex) ? integrityFromHex("sha1", hex) : undefined;
}
