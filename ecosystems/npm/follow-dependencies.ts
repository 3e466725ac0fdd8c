// Adds the dependencies of a package, from its manifest or its lock file.

import type { Table } from "../shared/fields.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import { lockRequests } from "./lock-requests.ts";
import { dependenciesOf, impliedDependencies } from "./manifest.ts";
import { describeInvalidSpec, detailOf, npmSpec, specFor } from "./npm-spec.ts";
import { readPackageLock } from "./package-lock.ts";
import { parseNpmSpecifier } from "./parse-specifier.ts";
import { packumentUrl, type Registries, registryFor, scopeOf } from "./registry-urls.ts";

export function followManifest(
  parent: PackageSpec,
  manifest: Table,
  context: ResolveContext,
  { withDev = false, isNeeded = true } = {},
): void {
  const registries = registriesOf(parent, context);
  for (const { name, specifier, role } of [
    ...dependenciesOf(manifest, { withDev }),
    ...impliedDependencies(manifest),
  ]) {
    if (role === "optional-peer") {
      // npm reads an optional peer's metadata but does not install it. A miss for that would download the package too.
      const peer = parseNpmSpecifier(name, specifier);
      if (peer?.from !== "registry") continue;
      context.download({ url: packumentUrl(registryFor(peer.name, registries), peer.name), optional: true });
      continue;
    }
    const optional = !isNeeded || role !== "required";
    const spec = specFor(name, specifier, registries, {
      optional: role === "optional" || !isNeeded || undefined,
      isGuess: mayUseOtherRegistry(parent, name, context) || undefined,
      allPlatforms: detailOf(parent).allPlatforms,
    });
    if (typeof spec === "object") context.dependOn(spec, { optional });
    else if (!spec && !optional) context.fail(`its dependency ${describeInvalidSpec(name, specifier)}`);
  }
}

/** npm obeys a lock file inside a package. The other clients do not, so the manifest is followed as well. */
export function followLock(parent: PackageSpec, text: string, context: ResolveContext, { withDev = false } = {}): void {
  const packages = readPackageLock(text).filter(({ isDev }) => withDev || !isDev);
  const project = {
    options: context.options,
    warn: (message: string) => context.warn(`in the lock file of ${parent.name}: ${message}`),
  };
  const registries = registriesOf(parent, context);
  for (const request of lockRequests(packages, registries, project)) {
    if ("spec" in request) context.dependOn(request.spec);
    else if ("download" in request) {
      const { url, integrity, inspectAs } = request.download;
      if (inspectAs)
        context.dependOn({ ...npmSpec(parent.name, url, registries.default, { integrity }), locked: true });
      else context.download(request.download);
    }
  }
}

function registriesOf(spec: PackageSpec, context: ResolveContext): Registries {
  return (
    detailOf(spec).registries ?? { default: spec.registry ?? configuredRegistry(context.options, "npm"), scopes: {} }
  );
}

/** We cannot tell whether a scoped package's registry is the client's default, or serves only that scope. */
function mayUseOtherRegistry(parent: PackageSpec, name: string, context: ResolveContext): boolean {
  if (detailOf(parent).registries || parent.registry === configuredRegistry(context.options, "npm")) return false;
  const scope = scopeOf(parent.name);
  return scope !== undefined && scope !== scopeOf(name);
}
