import { quote } from "../../core/input-file.ts";
import { specWithoutCredentials, withoutCredentials } from "../../core/url-credentials.ts";
import type { PackageSpec } from "../shared/request.ts";
import { parseNpmSpecifier } from "./parse-specifier.ts";
import { type Registries, registryFor } from "./registry-urls.ts";

/** The `detail` of an npm spec. */
export interface NpmDetail {
  /** It is installed only on the platforms that it names. */
  optional?: true;
  /** A lock file's hash, which overrides the registry's. */
  integrity?: string;
  /** Where its dependencies are, if a project has registries for scopes. */
  registries?: Registries;
  /** The registry may serve only one scope. If it does not have the package, the configured registry is tried. */
  isGuess?: true;
  /** A project names it as its `packageManager`. */
  isPackageManager?: true;
  /** It is for Yarn 1, which downloads the optional packages of every platform. Its dependencies inherit this. */
  allPlatforms?: true;
}

export function detailOf(spec: PackageSpec): NpmDetail {
  return {
    ...(spec.detail as NpmDetail | undefined),
    ...(spec.options?.all_platforms === true && { allPlatforms: true }),
  };
}

/** Equal specs give equal JSON, so that each is resolved once. */
export function npmSpec(name: string, version: string, registry: string, detail: NpmDetail = {}): PackageSpec {
  const { optional, integrity, registries, isGuess, isPackageManager, allPlatforms } = detail;
  const ordered = { optional, integrity, registries, isGuess, isPackageManager, allPlatforms };
  const spec: PackageSpec = { kind: "npm", name, version, registry };
  return Object.values(ordered).some(Boolean) ? { ...spec, detail: ordered } : spec;
}

/** The spec for `"name": "text"` in a package.json. "project" if there is nothing to download, undefined if invalid. */
export function specFor(
  name: string,
  text: string,
  registries: Registries,
  detail: NpmDetail = {},
): PackageSpec | "project" | undefined {
  const specifier = parseNpmSpecifier(name, text);
  if (specifier === undefined || specifier.from === "project") return specifier?.from;
  const full = { ...detail, registries: Object.keys(registries.scopes).length > 0 ? registries : undefined };
  if (specifier.from === "registry")
    return npmSpec(specifier.name, specifier.range, registryFor(specifier.name, registries), full);
  // Credentials are removed, since specs are printed and written to miss logs.
  return npmSpec(name, specWithoutCredentials(text), registries.default, full);
}

/** The message for a dependency that `specFor` rejects. */
export function describeInvalidSpec(name: string, text: string): string {
  return `${quote(`${name}@${withoutCredentials(text)}`)} is not a valid npm package spec`;
}
