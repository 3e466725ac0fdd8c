import { quote } from "../../core/input-file.ts";
import type { Step } from "../shared/ecosystem.ts";
import { type Table, tableOf, textOf } from "../shared/fields.ts";
import type { Download, Want } from "../shared/request.ts";
import { followLock, followManifest } from "./follow.ts";
import { integrityOf } from "./integrity.ts";
import { runsOn } from "./manifest.ts";
import { detailOf, npmWant } from "./npm-spec.ts";
import { filesInTarball } from "./package-files.ts";
import { readPackument } from "./packument.ts";
import { pickVersions } from "./pick-versions.ts";
import { onRegistry, packumentUrl } from "./registry-urls.ts";

/** Brings a package from a registry. A range or a tag becomes a want for each version that a client would pick. */
export async function expandRelease(want: Want, name: string, range: string, step: Step): Promise<void> {
  const { isGuess, ...detail } = detailOf(want);
  const registry = want.registry ?? step.options.registries.npm;
  const url = packumentUrl(registry, name);
  const held = want.locked ? step.held(url) : undefined;
  const immutable = held !== undefined && readPackument(held)?.versions.has(range) === true;
  const index = step.read({ url, immutable, optional: isGuess });
  if (!index && isGuess) return step.want(npmWant(name, range, step.options.registries.npm, detail));
  if (!index) return;
  const packument = readPackument(index);
  if (!packument) return step.lack(`${url} is not an npm package's metadata. Check the registry's URL.`);

  const manifest = packument.versions.get(range);
  if (manifest) {
    step.offer(url, range);
    // Once it is on offer, projects without the lock file choose it too, and with it the newest dependencies.
    if (want.locked && index.withheld?.includes(range)) {
      step.want(npmWant(name, range, registry, { ...detail, integrity: undefined }), { optional: true });
    }
    return bringVersion({ ...want, name, registry }, manifest, index.base, step);
  }
  const picks = pickVersions(packument, range);
  if (picks.length === 0) step.lack(`no version of ${name} in ${registry} matches ${quote(range)}`);
  for (const version of picks) {
    const exact = npmWant(name, version, registry, detail);
    step.want(want.locked ? { ...exact, locked: true } : exact, { optional: version !== picks[0] });
  }
}

async function bringVersion(want: Want & { registry: string }, manifest: Table, base: URL, step: Step): Promise<void> {
  const detail = detailOf(want);
  const isNeeded = !detail.optional || runsOn(manifest, step.options.platforms);
  if (!want.locked) followManifest(want, manifest, step, { isNeeded });
  if (!isNeeded) return;

  const dist = tableOf(manifest.dist);
  const link = textOf(dist.tarball);
  const url = link ? URL.parse(link, base.href) : null;
  if (!url) return step.lack("the registry names no tarball for it");
  const download: Download = {
    url: onRegistry(url.href, want.registry),
    integrity: detail.integrity ?? integrityOf(dist.integrity, dist.shasum),
    immutable: true,
  };
  if (want.locked || manifest._hasShrinkwrap !== true) return step.bring(download);
  const tarball = step.read(download);
  const shrinkwrap = tarball && (await filesInTarball(tarball)).get("npm-shrinkwrap.json");
  if (shrinkwrap) followLock(want, shrinkwrap, step);
}
