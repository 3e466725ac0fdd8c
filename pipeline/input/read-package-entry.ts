import { explain } from "../../core/error.ts";
import { isMapping } from "../../core/schema-errors.ts";
import { findEcosystem } from "../../ecosystems/all.ts";
import { ownKeysOf, parseSpec } from "../../ecosystems/parse-spec.ts";
import { validatePackage } from "../../ecosystems/validators.generated.js";
import type { PackageSpec } from "../../vault/package-spec.ts";
import type { InputLocation } from "./problems.ts";
import { readRegistry } from "./read-package-options.ts";

const KEYS = ["kind", "name", "version", "registry"];

/** An entry with a misspelled kind also counts as a package, if it has a name and no url. */
export function isPackageEntry(value: unknown, listKind: string | undefined): boolean {
  if (!isMapping(value) || value.kind === undefined) return findEcosystem(listKind) !== undefined;
  if (findEcosystem(value.kind)) return true;
  return "name" in value && !("url" in value) && !/^(git|url|site)$/.test(`${value.kind}`);
}

/** Reports an error and returns undefined if the entry is invalid. */
export function readPackageEntry(
  value: unknown,
  listKind: string | undefined,
  location: InputLocation,
): PackageSpec | undefined {
  const mapping = typeof value === "string" ? { name: value } : value;
  // The schema needs the kind to know which other keys the entry may have.
  const given = isMapping(mapping) && mapping.kind === undefined ? { ...mapping, kind: listKind } : mapping;
  if (isMapping(given) && "version" in given && typeof given.version === "number") {
    return location.error(
      ["version"],
      "YAML reads this version as a number, so 1.10 would become 1.1. Put it in quotes.",
    );
  }
  if (isMapping(given) && "url" in given && !("name" in given)) {
    return location.error(["url"], "a package has a name, not a url. Write its name, or set kind to url or git.");
  }
  const written: Partial<PackageSpec> | undefined = location.validate(validatePackage, given, "the entry");
  const ecosystem = findEcosystem(written?.kind);
  if (written?.name === undefined || !ecosystem) return undefined;
  location.warnAboutUnknownKeys(written, [...KEYS, ...Object.keys(ecosystem.entryKeys ?? {})]);
  const registry = written.registry ? readRegistry(written.registry, location, ["registry"]) : undefined;
  const options = ownKeysOf(ecosystem, written);
  try {
    const spec = parseSpec(ecosystem, written.name, written.version ?? undefined);
    return { ...spec, ...(registry && { registry }), ...(options && { options }) };
  } catch (error) {
    return location.error(["name"], explain(error));
  }
}
