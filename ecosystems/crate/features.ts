import { ALL_FEATURES } from "./crate-name.ts";
import type { Dependency, Release } from "./index-file.ts";

/**
 * The dependencies that cargo resolves for these features, each with the features to enable on it. cargo's resolver
 * ignores targets, and lets `name?/feature` enable `name`. Only the build is stricter about either.
 */
export function activeDependencies<D extends Pick<Dependency, "alias" | "features" | "optional">>(
  { dependencies, features }: { dependencies: D[]; features: Map<string, string[]> },
  enabled: readonly string[],
): D[] {
  const all = enabled.includes(ALL_FEATURES);
  const featuresByAlias = new Map<string, string[]>();
  const values = new Set(all ? features.keys() : enabled);
  for (const value of values) {
    const implied = features.get(value);
    for (const next of implied ?? []) values.add(next);
    if (implied) continue;
    const [target = "", feature] = value.split("/");
    const alias = target.replace(/^dep:|\?$/g, "");
    if (!featuresByAlias.has(alias)) featuresByAlias.set(alias, []);
    if (feature === undefined) continue;
    featuresByAlias.get(alias)?.push(feature);
    if (features.has(target)) values.add(target);
  }
  return dependencies
    .filter(({ alias, optional }) => all || !optional || featuresByAlias.has(alias))
    .map((dependency) => ({
      ...dependency,
      features: [...dependency.features, ...(featuresByAlias.get(dependency.alias) ?? [])],
    }));
}

/** cargo skips a version that does not have a requested feature. */
export function hasFeature({ features, dependencies }: Release, feature: string): boolean {
  if (feature === "default" || feature === ALL_FEATURES || features.has(feature)) return true;
  if (!dependencies.some(({ alias, optional }) => optional && alias === feature)) return false;
  // An optional dependency is a feature too, unless some feature names it with `dep:`.
  return ![...features.values()].some((values) => values.includes(`dep:${feature}`));
}
