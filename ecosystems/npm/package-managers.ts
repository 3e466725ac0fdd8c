// The packages that are package managers, which Corepack and pnpm install in their own way.
import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import { detailOf, npmSpec } from "./npm-spec.ts";
import { readPackument } from "./packument.ts";
import { packumentUrl } from "./registry-urls.ts";

/** Yarn 2 and later, as a registry has it. */
export const BERRY_PACKAGE = "@yarnpkg/cli-dist";
/** pnpm with its own Node, as its install script sets it up. It switches only to other versions of this package. */
const STANDALONE_PNPM = "@pnpm/exe";

export function followPackageManager(spec: PackageSpec & { registry: string }, context: ResolveContext): void {
  const { name, version = "", registry } = spec;
  if (spec.locked || !["npm", "pnpm", "yarn", BERRY_PACKAGE].includes(name)) return;
  // Corepack reads the signature and the tarball's URL from the metadata of this one version.
  context.download({ url: `${registry}${name}/${version}`, immutable: true, optional: true });
  if (name !== "pnpm" || !detailOf(spec).isPackageManager) return;
  const index = context.read({ url: packumentUrl(registry, STANDALONE_PNPM), optional: true });
  if (index && readPackument(index)?.versions.has(version)) {
    context.dependOn(npmSpec(STANDALONE_PNPM, version, registry, { isPackageManager: true }), { optional: true });
  }
}
