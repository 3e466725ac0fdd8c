// package-lock.json and npm-shrinkwrap.json.
import { VaultError } from "../../core/error.ts";
import { parseJson } from "../../core/parse-json.ts";
import { isMapping } from "../../core/schema-errors.ts";
import { type Table, tableOf, textOf } from "../shared/fields.ts";
import { integrityOf } from "./integrity.ts";
import { lineFinder } from "./line-finder.ts";
import type { LockedPackage } from "./lock-requests.ts";
import { splitDescriptor } from "./parse-specifier.ts";

const HINT = "Regenerate it with npm install --package-lock-only.";
const FOLDER = "node_modules/";

export function readPackageLock(text: string): LockedPackage[] {
  const lock = tableOf(parseJson(text, "the lock file", HINT));
  if (isMapping(lock.packages)) return fromPackages(lock.packages, text);
  if (isMapping(lock.dependencies) || lock.lockfileVersion === 1) return fromDependencies(lock, text);
  throw new VaultError("input", "this is not a valid npm lock file: it has neither packages nor dependencies", {
    hint: HINT,
  });
}

/** Versions 2 and 3: a flat table by folder. */
function fromPackages(packages: Table, text: string): LockedPackage[] {
  const lineOf = lineFinder(text);
  return Object.entries(packages).flatMap(([path, value]): LockedPackage[] => {
    const fields = tableOf(value);
    const at = path.lastIndexOf(FOLDER);
    // What the project itself bundles is still downloaded; what a dependency bundles is not.
    const isInTarball = fields.inBundle && !fields.resolved && !fields.integrity;
    if (at < 0 || fields.link || isInTarball) return [];
    return [
      {
        name: textOf(fields.name) ?? path.slice(at + FOLDER.length),
        version: textOf(fields.version),
        resolved: textOf(fields.resolved),
        integrity: integrityOf(fields.integrity),
        lookup: "npm",
        hasInstallScript: fields.hasInstallScript === true,
        onlyFor: fields.optional ? fields : undefined,
        isDev: fields.dev === true,
        line: lineOf(`"${path}"`),
      },
    ];
  });
}

/** Version 1 is nested. It has so little detail that current npm reads each package's metadata to fill it in. */
function fromDependencies(lock: Table, text: string): LockedPackage[] {
  const lineOf = lineFinder(text);
  const packages: LockedPackage[] = [];
  const childrenOf = ({ dependencies }: Table) => Object.entries(tableOf(dependencies)).reverse();
  const stack = childrenOf(lock);
  for (let next = stack.pop(); next; next = stack.pop()) {
    const fields = tableOf(next[1]);
    for (const child of childrenOf(fields)) stack.push(child);
    const line = lineOf(`"${next[0]}": {`);
    if (fields.bundled && !fields.resolved && !fields.integrity) continue;
    const given = textOf(fields.version) ?? "";
    const [name, version] = given.startsWith("npm:") ? splitDescriptor(given.slice(4)) : [next[0], given];
    packages.push({
      name,
      version,
      resolved: textOf(fields.resolved),
      integrity: integrityOf(fields.integrity),
      lookup: "metadata",
      onlyFor: fields.optional ? {} : undefined,
      isDev: fields.dev === true,
      line,
    });
  }
  return packages;
}
