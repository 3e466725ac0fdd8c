import { VaultError } from "../../core/error.ts";
import { quote } from "../../core/input-file.ts";
import { schemaFaults } from "../../core/schema-faults.ts";
import { specWithoutCredentials, withoutCredentials } from "../../core/url-credentials.ts";
import { parsePackage, parseRegistry } from "../../ecosystems/parse-spec.ts";
import type { PackageSpec } from "../package-spec.ts";
import type { MissedPackage } from "./miss.ts";
import { otherKeys } from "./parse-miss.ts";
import { validateMissedPackage } from "./validators.generated.js";

const KEYS = ["kind", "name", "version", "registry", "locked", "alongside"];
const USABLE_SPEC = /^[ -~]{0,2048}$/;

/** One of a miss log's `packages`, with only what an untrusted file may say. Throws a `VaultError` for a bad one. */
export function parseMissedPackage(value: unknown): MissedPackage {
  const [fault] = schemaFaults(validateMissedPackage, value, "the package");
  if (fault) throw new VaultError("input", fault.message);
  const written = value as PackageSpec;
  const { kind, name, version, registry, locked, alongside } = written;
  // The projects of npm, pip and cargo may name a file or a repository in place of a version, which a list may not.
  const isSource = ["npm", "pypi", "crate"].includes(kind) && /[/;#]/.test(version ?? "");
  const entry = parsePackage(kind, name, isSource ? "" : (version ?? undefined));
  if (isSource && version) entry.version = parseSpec(version);
  if (registry) entry.registry = parseRegistry(registry).registry;
  if (locked) entry.locked = true;
  if (kind === "pypi" && alongside?.length) entry.alongside = alongside.map(parseSpec);
  const others = otherKeys(written, KEYS);
  return others ? { entry, others } : { entry };
}

/** Without the credentials of any URL in it. Its ecosystem reads the rest. */
function parseSpec(text: string): string {
  if (USABLE_SPEC.test(text)) return specWithoutCredentials(text.trim());
  throw new VaultError("input", `${quote(withoutCredentials(text.slice(0, 2048)))} is no version or requirement`);
}
