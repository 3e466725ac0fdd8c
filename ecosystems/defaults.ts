import { ECOSYSTEMS } from "./all.ts";
import type { PackageOptions } from "./shared/options.ts";
import type { PackageSpec } from "./shared/request.ts";

export const DEFAULT_PACKAGE_OPTIONS: PackageOptions = {
  platforms: [{ os: "linux", cpu: "x64", libc: "glibc" }],
  registries: Object.fromEntries(ECOSYSTEMS.flatMap(({ id, registry }) => (registry ? [[id, registry.url]] : []))),
  configKeys: {},
  resolvesMisses: true,
  olderMajors: 2,
  maxFiles: 20_000,
  maxBytes: 10 * 1024 ** 3,
};

/** Adds the config's registry to a spec that names none. */
export function withRegistry(spec: PackageSpec, { registries }: PackageOptions): PackageSpec {
  const registry = registries[spec.kind];
  return spec.registry || registry === undefined ? spec : { ...spec, registry };
}
