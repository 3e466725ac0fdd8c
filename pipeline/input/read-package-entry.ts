import { explain } from "../../core/error.ts";
import { isMapping } from "../../core/schema-errors.ts";
import { findEcosystem } from "../../ecosystems/all.ts";
import { ownKeysOf, parseSpec } from "../../ecosystems/parse-spec.ts";
import { validatePackage } from "../../ecosystems/validators.generated.js";
import type { PackageSpec } from "../../vault/package-spec.ts";
import type { Place } from "./problems.ts";
import { readRegistry } from "./read-package-options.ts";

const KEYS = ["kind", "name", "version", "registry"];

/** Also with a misspelled kind, if it has a name in place of a url. */
export function isPackageEntry(value: unknown, listKind: string | undefined): boolean {
  if (!isMapping(value) || value.kind === undefined) return findEcosystem(listKind) !== undefined;
  if (findEcosystem(value.kind)) return true;
  return "name" in value && !("url" in value) && !/^(git|url|site)$/.test(`${value.kind}`);
}

/** Undefined, with an error, for a wrong one. */
export function readPackageEntry(value: unknown, listKind: string | undefined, place: Place): PackageSpec | undefined {
  const mapping = typeof value === "string" ? { name: value } : value;
  // The schema needs the kind to know which other keys the entry may have.
  const given = isMapping(mapping) && mapping.kind === undefined ? { ...mapping, kind: listKind } : mapping;
  if (isMapping(given) && "version" in given && typeof given.version === "number") {
    return place.error(["version"], "YAML takes this version for a number, in which 1.10 is 1.1. Put it in quotes.");
  }
  if (isMapping(given) && "url" in given && !("name" in given)) {
    return place.error(["url"], "a package has a name, not a url. Write its name, or set kind to url or git.");
  }
  const written: Partial<PackageSpec> | undefined = place.validate(validatePackage, given, "the entry");
  const ecosystem = findEcosystem(written?.kind);
  if (written?.name === undefined || !ecosystem) return undefined;
  place.warnOfUnknownKeys(written, [...KEYS, ...Object.keys(ecosystem.entryKeys ?? {})]);
  const registry = written.registry ? readRegistry(written.registry, place, ["registry"]) : undefined;
  const options = ownKeysOf(ecosystem, written);
  try {
    const spec = parseSpec(ecosystem, written.name, written.version ?? undefined);
    return { ...spec, ...(registry && { registry }), ...(options && { options }) };
  } catch (error) {
    return place.error(["name"], explain(error));
  }
}
