import { isGzip } from "../../core/is-gzip.ts";
import { parseJsonObject, tableOf, textOf } from "../shared/fields.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { type NpmDetail, npmSpec } from "./npm-spec.ts";
import { filesInTarball, isPacked } from "./package-files.ts";
import { mayBeMetadata, type Packument, readPackument } from "./packument.ts";
import { olderReleaseLines, pickVersions } from "./pick-versions.ts";
import { isPackageName, parseTarballUrl, registryOf } from "./registry-urls.ts";

/** The metadata of a single version is far smaller than this in any registry. */
const MAX_VERSION_BYTES = 1024 * 1024;
/** pnpm sends the same header, so a miss cannot tell the two apart. Current npm and Yarn 2+ send others. */
const YARN_1_ACCEPT = "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*";

export async function identifyMiss(
  missed: StoredFile,
  context: ResolveContext,
  accepts: readonly string[],
): Promise<void> {
  if (isGzip(missed.head)) return identifyTarball(missed, context);
  const packument = readPackument(missed);
  const allPlatforms = accepts.includes(YARN_1_ACCEPT) || undefined;
  if (packument) identifyPackument(missed, packument, { allPlatforms }, context);
  else if (mayBeMetadata(missed) && missed.body.size < MAX_VERSION_BYTES) identifyVersion(missed, context);
}

function identifyPackument(
  { url }: StoredFile,
  packument: Packument,
  detail: NpmDetail,
  context: ResolveContext,
): void {
  const { name, tags, versions } = packument;
  const registry = isPackageName(name) ? registryOf(url, name) : undefined;
  if (registry === undefined) return;
  // `npm install NAME` picks as for `*`. The other clients use the `latest` tag, which `*` covers too.
  if (versions.size > 0) context.dependOn(npmSpec(name, "*", registry, detail));
  const latest = tags.get("latest");
  // Having added NAME, a client writes this range into package.json, and Yarn 2+ then resolves that.
  const ranges = [
    ...(latest && versions.has(latest) ? [`^${latest}`] : []),
    ...olderReleaseLines(packument, context.options.olderMajors),
  ];
  for (const range of ranges.filter((other) => pickVersions(packument, other).length > 0)) {
    context.dependOn(npmSpec(name, range, registry, detail), { optional: true });
  }
}

/** `REGISTRY/NAME/VERSION` or `REGISTRY/NAME/TAG`, which Corepack and scripts ask for. */
function identifyVersion(missed: StoredFile, context: ResolveContext): void {
  const { name, version, dist } = parseJsonObject(missed.text()) ?? {};
  if (typeof name !== "string" || typeof version !== "string" || !textOf(tableOf(dist).tarball)) return;
  const registry = isPackageName(name) ? registryOf(new URL(".", missed.url), name) : undefined;
  if (registry !== undefined) context.dependOn(npmSpec(name, version, registry));
}

async function identifyTarball(missed: StoredFile, context: ResolveContext): Promise<void> {
  const location = parseTarballUrl(missed.url);
  if (location) return context.dependOn(npmSpec(location.name, location.version, location.registry));
  if (!isPacked(missed)) return;
  const name = textOf(parseJsonObject((await filesInTarball(missed)).get("package.json"))?.name);
  if (name && isPackageName(name))
    context.dependOn(npmSpec(name, missed.url.href, configuredRegistry(context.options, "npm")));
}
