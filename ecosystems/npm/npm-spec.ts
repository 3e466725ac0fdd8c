import { quote } from "../../core/input-file.ts";
import { specWithoutCredentials, withoutCredentials } from "../../core/url-credentials.ts";
import type { PackageSpec } from "../shared/request.ts";
import { parseNpmSpecifier } from "./parse-spec.ts";
import { type Registries, registryFor } from "./registry-urls.ts";

/** `Want.detail` for npm. */
export interface Detail {
  /** It is installed only on the platforms that it names. */
  optional?: true;
  /** A lock file's hash, which outranks the registry's. */
  integrity?: string;
  /** Where its dependencies are, if a project has registries for scopes. */
  registries?: Registries;
  /** The registry may be one for a scope alone. If it lacks the package, the configured one is asked. */
  isGuess?: true;
}

export function detailOf(spec: PackageSpec): Detail {
  return (spec.detail ?? {}) as Detail;
}

/** Equal packages give equal JSON, so that each is worked on once. */
export function npmSpec(name: string, version: string, registry: string, detail: Detail = {}): PackageSpec {
  const { optional, integrity, registries, isGuess } = detail;
  const spec: PackageSpec = { kind: "npm", name, version, registry };
  return optional || integrity || registries || isGuess
    ? { ...spec, detail: { optional, integrity, registries, isGuess } }
    : spec;
}

/** The want for `"name": "text"` in a package.json. "project" if there is nothing to bring, undefined if it is wrong. */
export function specFor(
  name: string,
  text: string,
  registries: Registries,
  detail: Detail = {},
): PackageSpec | "project" | undefined {
  const specifier = parseNpmSpecifier(name, text);
  if (specifier === undefined || specifier.from === "project") return specifier?.from;
  const full = { ...detail, registries: Object.keys(registries.scopes).length > 0 ? registries : undefined };
  if (specifier.from === "registry")
    return npmSpec(specifier.name, specifier.range, registryFor(specifier.name, registries), full);
  // Wants are shown, and go into miss logs.
  return npmSpec(name, specWithoutCredentials(text), registries.default, full);
}

/** For people, about what `wantFor` finds wrong. */
export function unknownForm(name: string, text: string): string {
  return `${quote(`${name}@${withoutCredentials(text)}`)}, which is in no form that npm takes`;
}
