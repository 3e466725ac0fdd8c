import { quote } from "../../core/input-file.ts";
import { type Table, tableOf, textOf } from "../shared/fields.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { Download, PackageSpec } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { followLock, followManifest } from "./follow-dependencies.ts";
import { followScripts, followTarballScripts } from "./install-scripts.ts";
import { integrityOf } from "./integrity.ts";
import { isOpenedForLock, runsOn } from "./manifest.ts";
import { detailOf, npmSpec } from "./npm-spec.ts";
import { filesInTarball } from "./package-files.ts";
import { followPackageManager } from "./package-managers.ts";
import { type Packument, readPackument } from "./packument.ts";
import { pickVersions } from "./pick-versions.ts";
import { onRegistry, packumentUrl } from "./registry-urls.ts";

/** Resolves a package from a registry. A range or a tag becomes a spec for each version that a client would pick. */
export async function resolveRelease(
  spec: PackageSpec,
  name: string,
  range: string,
  context: ResolveContext,
): Promise<void> {
  const { isGuess, ...detail } = detailOf(spec);
  const registry = spec.registry ?? configuredRegistry(context.options, "npm");
  const url = packumentUrl(registry, name);
  const stored = spec.locked ? context.peek(url) : undefined;
  const immutable = stored !== undefined && readPackument(stored)?.versions.has(range) === true;
  const index = context.read({ url, immutable, optional: isGuess });
  if (!index && isGuess)
    return context.dependOn(npmSpec(name, range, configuredRegistry(context.options, "npm"), detail));
  if (!index) return;
  const packument = readPackument(index);
  if (!packument) return context.fail(`${url} is not an npm package's metadata. Check the registry's URL.`);

  const manifest = packument.versions.get(range);
  if (manifest) {
    context.release(url, range);
    // Once it is released, projects without the lock file choose it too, and they need its newest dependencies.
    if (spec.locked && index.withheld?.includes(range)) {
      context.dependOn(npmSpec(name, range, registry, { ...detail, integrity: undefined }), { optional: true });
    }
    return downloadVersion({ ...spec, name, registry }, manifest, packument, index, context);
  }
  const picks = pickVersions(packument, range);
  if (picks.length === 0) context.fail(`no version of ${name} in ${registry} matches ${quote(range)}`);
  for (const version of picks) {
    const exact = npmSpec(name, version, registry, detail);
    context.dependOn(spec.locked ? { ...exact, locked: true } : exact, { optional: version !== picks[0] });
  }
}

async function downloadVersion(
  spec: PackageSpec & { registry: string },
  manifest: Table,
  packument: Packument,
  index: StoredFile,
  context: ResolveContext,
): Promise<void> {
  const detail = detailOf(spec);
  const isNeeded = !detail.optional || runsOn(manifest, context.options.platforms);
  if (!spec.locked) followManifest(spec, manifest, context, { isNeeded });
  const urlOf = (fields: Table): string | undefined => {
    const link = textOf(tableOf(fields.dist).tarball);
    const url = link ? URL.parse(link, index.base.href) : null;
    return url ? onRegistry(url.href, spec.registry) : undefined;
  };
  // A refresh does not know the client. If one has needed an earlier version, it will need the new one too.
  const followsStored = (): boolean =>
    index.withheld?.includes(spec.version ?? "") === true &&
    [...packument.versions.values()].map(urlOf).some((url) => url?.startsWith("http") && context.peek(url));
  const isOpened = (): boolean => detail.allPlatforms || isOpenedForLock(manifest) || followsStored();
  if (!isNeeded && (spec.locked || !isOpened())) return;

  const dist = tableOf(manifest.dist);
  const url = urlOf(manifest);
  if (!url) return context.fail("the registry lists no tarball for this version");
  const download: Download = {
    url,
    integrity: detail.integrity ?? integrityOf(dist.integrity, dist.shasum),
    immutable: true,
  };
  const { name, version = "" } = spec;
  const license = textOf(manifest.license) ?? textOf(tableOf(manifest.license).type);
  context.resolved({ name, version, files: [download.url], license, releasedAt: textOf(packument.times[version]) });
  context.download(download);
  followPackageManager(spec, context);
  const hasShrinkwrap = !spec.locked && manifest._hasShrinkwrap === true;
  // Some registries leave the scripts out, and only say that there is one.
  const hidesScripts = manifest.hasInstallScript === true && manifest.scripts === undefined;
  const tarball = hasShrinkwrap || hidesScripts ? context.read(download) : undefined;
  const shrinkwrap = tarball && hasShrinkwrap && (await filesInTarball(tarball)).get("npm-shrinkwrap.json");
  if (shrinkwrap) followLock(spec, shrinkwrap, context);
  // A package manager is installed without its scripts.
  if (detail.isPackageManager) return;
  if (tarball) await followTarballScripts(tarball, context);
  else followScripts(manifest, context);
}
