import { ALL_FEATURES } from "./crate-name.ts";
import type { Dependency, Release } from "./index-file.ts";

/**
 * The dependencies that cargo resolves for these features, each with all that is asked of it. The resolver looks at no
 * target, and takes `name?/feature` to turn `name` on: only the build narrows either.
 */
export function activeDependencies<D extends Pick<Dependency, "alias" | "features" | "optional">>(
  { dependencies, features }: { dependencies: D[]; features: Map<string, string[]> },
  wanted: readonly string[],
): D[] {
  const all = wanted.includes(ALL_FEATURES);
  const asked = new Map<string, string[]>();
  const values = new Set(all ? features.keys() : wanted);
  for (const value of values) {
    const implied = features.get(value);
    for (const next of implied ?? []) values.add(next);
    if (implied) continue;
    const [target = "", feature] = value.split("/");
    const alias = target.replace(/^dep:|\?$/g, "");
    if (!asked.has(alias)) asked.set(alias, []);
    if (feature === undefined) continue;
    asked.get(alias)?.push(feature);
    if (features.has(target)) values.add(target);
  }
  return dependencies
    .filter(({ alias, optional }) => all || !optional || asked.has(alias))
    .map((dependency) => ({
      ...dependency,
      features: [...dependency.features, ...(asked.get(dependency.alias) ?? [])],
    }));
}

/** cargo passes over a version that lacks a feature that is asked of it. */
export function hasFeature({ features, dependencies }: Release, feature: string): boolean {
  if (feature === "default" || feature === ALL_FEATURES || features.has(feature)) return true;
  if (!dependencies.some(({ alias, optional }) => optional && alias === feature)) return false;
  // An optional dependency is a feature too, unless some feature names it with `dep:`.
  return ![...features.values()].some((values) => values.includes(`dep:${feature}`));
}
