import { VaultError } from "../../core/error.ts";
import { quote } from "../../core/input-file.ts";
import { schemaErrors } from "../../core/schema-errors.ts";
import { specWithoutCredentials, withoutCredentials } from "../../core/url-credentials.ts";
import { type PackageSpec, parseRegistry } from "../package-spec.ts";
import { otherKeys } from "./parse-miss.ts";
import { validateMissedPackage } from "./validators.generated.js";

const KEYS = ["kind", "name", "version", "registry", "locked", "alongside"];
const MAX_LOGGED_SPEC_LENGTH = 2048;

/**
 * Parses one of a miss log's `packages`, and removes credentials. Throws a `VaultError` for a bad one. Any kind is
 * accepted, since a newer url-vault may have written it. A package is checked against its ecosystem before it is
 * resolved.
 */
export function parseMissedPackage(value: unknown): PackageSpec {
  const [problem] = schemaErrors(validateMissedPackage, value, "the package");
  if (problem) throw new VaultError("input", problem.message);
  const written = value as PackageSpec;
  const { kind, name, version, registry, locked, alongside } = written;
  const spec: PackageSpec = { kind, name: checkText(name, "package name") };
  if (version?.trim()) spec.version = checkText(version, "version");
  if (registry) spec.registry = parseRegistry(registry).registry;
  if (locked) spec.locked = true;
  if (alongside?.length) spec.alongside = alongside.map((text) => checkText(text, "requirement"));
  const options = otherKeys(written, KEYS);
  return options ? { ...spec, options } : spec;
}

/** Without the credentials of any URL in it. Its ecosystem reads the rest. */
function checkText(text: string, what: string): string {
  if (text.length > MAX_LOGGED_SPEC_LENGTH) {
    throw new VaultError("input", `the ${what} is longer than ${MAX_LOGGED_SPEC_LENGTH} characters`);
  }
  if (/^[ -~]*$/.test(text.trim())) return specWithoutCredentials(text.trim());
  throw new VaultError("input", `${quote(withoutCredentials(text))} is not a valid ${what}`);
}
