// From a package that has been brought to those that it needs.
import type { Step } from "../shared/ecosystem.ts";
import type { Table } from "../shared/fields.ts";
import type { Want } from "../shared/request.ts";
import { lockDemands } from "./lock-requests.ts";
import { dependenciesOf, impliedDependencies } from "./manifest.ts";
import { detailOf, unknownForm, wantFor } from "./npm-spec.ts";
import { readPackageLock } from "./package-lock.ts";
import { parseSpec } from "./parse-spec.ts";
import { packumentUrl, type Registries, registryFor, scopeOf } from "./registry-urls.ts";

export function followManifest(
  parent: Want,
  manifest: Table,
  step: Step,
  { withDev = false, isNeeded = true } = {},
): void {
  const registries = registriesOf(parent, step);
  for (const { name, spec, role } of [...dependenciesOf(manifest, { withDev }), ...impliedDependencies(manifest)]) {
    if (role === "optional-peer") {
      // npm reads its metadata though it installs nothing, and a miss for that would bring the whole package.
      const peer = parseSpec(name, spec);
      if (peer?.from !== "registry") continue;
      step.bring({ url: packumentUrl(registryFor(peer.name, registries), peer.name), optional: true });
      continue;
    }
    const optional = !isNeeded || role !== "required";
    const want = wantFor(name, spec, registries, {
      optional: role === "optional" || !isNeeded || undefined,
      isGuess: mayBeElsewhere(parent, name, step) || undefined,
    });
    if (typeof want === "object") step.want(want, { optional });
    else if (!want && !optional) step.lack(`it needs ${unknownForm(name, spec)}`);
  }
}

/** npm obeys a lock file that comes with a package. The other clients do not, so the manifest counts as well. */
export function followLock(parent: Want, text: string, step: Step, { withDev = false } = {}): void {
  const entries = readPackageLock(text).filter(({ isDev }) => withDev || !isDev);
  const project = { options: step.options, warn(): void {} };
  for (const demand of lockDemands(entries, registriesOf(parent, step), project)) {
    if ("want" in demand) step.want(demand.want);
    else if ("download" in demand) step.bring(demand.download);
  }
}

function registriesOf(want: Want, step: Step): Registries {
  return detailOf(want).registries ?? { default: want.registry ?? step.options.registries.npm, scopes: {} };
}

/** Nothing tells whether a scoped package's registry is the client's default, or serves that scope alone. */
function mayBeElsewhere(parent: Want, name: string, step: Step): boolean {
  if (detailOf(parent).registries || parent.registry === step.options.registries.npm) return false;
  const scope = scopeOf(parent.name);
  return scope !== undefined && scope !== scopeOf(name);
}
