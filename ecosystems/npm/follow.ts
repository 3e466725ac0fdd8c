// From a package that has been brought to those that it needs.

import type { Table } from "../shared/fields.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import { lockRequests } from "./lock-requests.ts";
import { dependenciesOf, impliedDependencies } from "./manifest.ts";
import { detailOf, specFor, unknownForm } from "./npm-spec.ts";
import { readPackageLock } from "./package-lock.ts";
import { parseNpmSpecifier } from "./parse-spec.ts";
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
      // npm reads its metadata though it installs nothing, and a miss for that would bring the whole package.
      const peer = parseNpmSpecifier(name, specifier);
      if (peer?.from !== "registry") continue;
      context.download({ url: packumentUrl(registryFor(peer.name, registries), peer.name), optional: true });
      continue;
    }
    const optional = !isNeeded || role !== "required";
    const spec = specFor(name, specifier, registries, {
      optional: role === "optional" || !isNeeded || undefined,
      isGuess: mayBeElsewhere(parent, name, context) || undefined,
    });
    if (typeof spec === "object") context.dependOn(spec, { optional });
    else if (!spec && !optional) context.fail(`it needs ${unknownForm(name, specifier)}`);
  }
}

/** npm obeys a lock file that comes with a package. The other clients do not, so the manifest counts as well. */
export function followLock(parent: PackageSpec, text: string, context: ResolveContext, { withDev = false } = {}): void {
  const entries = readPackageLock(text).filter(({ isDev }) => withDev || !isDev);
  const project = { options: context.options, warn(): void {} };
  for (const request of lockRequests(entries, registriesOf(parent, context), project)) {
    if ("spec" in request) context.dependOn(request.spec);
    else if ("download" in request) context.download(request.download);
  }
}

function registriesOf(spec: PackageSpec, context: ResolveContext): Registries {
  return (
    detailOf(spec).registries ?? { default: spec.registry ?? configuredRegistry(context.options, "npm"), scopes: {} }
  );
}

/** Nothing tells whether a scoped package's registry is the client's default, or serves that scope alone. */
function mayBeElsewhere(parent: PackageSpec, name: string, context: ResolveContext): boolean {
  if (detailOf(parent).registries || parent.registry === configuredRegistry(context.options, "npm")) return false;
  const scope = scopeOf(parent.name);
  return scope !== undefined && scope !== scopeOf(name);
}
