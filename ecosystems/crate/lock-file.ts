import { quote } from "../../core/input-file.ts";
import { START, TextError } from "../../core/text.ts";
import { listOf, numberOf, tableOf, textOf } from "../shared/fields.ts";
import type { PackageSpec } from "../shared/request.ts";
import { parseToml, tableLines } from "../shared/toml.ts";

const LAST_FORMAT = 4;

export interface LockedPackage {
  name: string;
  version: string;
  /** `sparse+URL` or `git+URL#COMMIT`, or the bare URL of an index in git. */
  source: string;
  checksum?: string;
  line?: number;
}

/** The packages of a Cargo.lock, except those of the workspace itself. */
export function parseLockFile(text: string): LockedPackage[] {
  const lock = parseToml(text);
  if (numberOf(lock.version) > LAST_FORMAT) {
    throw new TextError(
      START,
      `Cargo.lock has format ${lock.version}, but the newest supported format is ${LAST_FORMAT}`,
      "Update url-vault.",
    );
  }
  if (!Array.isArray(lock.package) && lock.root === undefined) {
    throw new TextError(START, "this Cargo.lock has no [[package]]", "Regenerate it with cargo generate-lockfile.");
  }
  const lines = tableLines(text, "package");
  return listOf(lock.package).flatMap((item, at) => {
    const fields = tableOf(item);
    const [name, version, source] = [fields.name, fields.version, fields.source].map(textOf);
    const line = lines[at];
    if (!name || !version) {
      const what = `${name ? quote(name) : "a package"} has no name or no version`;
      throw new TextError({ line: line ?? 1, column: 1 }, what, "Regenerate the file with cargo generate-lockfile.");
    }
    if (source === undefined) return [];
    // Format 1 keeps checksums in a table of their own, and may say "<none>".
    const stated = textOf(fields.checksum ?? tableOf(lock.metadata)[`checksum ${name} ${version} (${source})`]);
    const checksum = stated === "<none>" ? undefined : stated;
    return [{ name, version, source: source.replace(/^registry\+/, ""), checksum, line }];
  });
}

export function lockedSpec({ name, version, checksum }: LockedPackage, registry: string): PackageSpec {
  return { kind: "crate", name, version, registry, locked: true, ...(checksum && { detail: checksum }) };
}
