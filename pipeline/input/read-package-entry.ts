import { explain } from "../../core/error.ts";
import { isMapping } from "../../core/schema-faults.ts";
import { isPackageKind, parsePackage } from "../../ecosystems/parse-spec.ts";
import type { PackageKind, PackageSpec } from "../../vault/package-spec.ts";
import type { Place } from "./problems.ts";
import { readRegistry } from "./read-package-options.ts";
import type { EntryKind } from "./types.ts";
import { validatePackage } from "./validators.generated.js";

const KEYS = ["kind", "name", "version", "registry"];

/** Also with a misspelt kind, if it has a name in place of a url. */
export function isPackageEntry(value: unknown, listKind: EntryKind | undefined): boolean {
  if (!isMapping(value) || value.kind === undefined) return isPackageKind(listKind);
  return (
    isPackageKind(value.kind) || ("name" in value && !("url" in value) && !/^(git|url|site)$/.test(`${value.kind}`))
  );
}

/** Undefined, with an error, for a wrong one. */
export function readPackageEntry(
  value: unknown,
  listKind: EntryKind | undefined,
  place: Place,
): PackageSpec | undefined {
  const given = typeof value === "string" ? { name: value } : value;
  if (isMapping(given) && typeof given.version === "number") {
    return place.error(["version"], "YAML takes this version for a number, in which 1.10 is 1.1. Put it in quotes.");
  }
  if (isMapping(given) && "url" in given && !("name" in given)) {
    return place.error(["url"], "a package has a name, not a url. Write its name, or set kind to url or git.");
  }
  const written: Partial<PackageSpec> | undefined = place.validate(validatePackage, given, "the entry");
  if (written?.name === undefined || (isMapping(given) && given.kind !== written.kind)) return undefined;
  place.warnOfUnknownKeys(written, KEYS);
  const registry = written.registry ? readRegistry(written.registry, place, ["registry"]) : undefined;
  try {
    const entry = parsePackage(written.kind ?? (listKind as PackageKind), written.name, written.version ?? undefined);
    return registry ? { ...entry, registry } : entry;
  } catch (error) {
    return place.error(["name"], explain(error));
  }
}
