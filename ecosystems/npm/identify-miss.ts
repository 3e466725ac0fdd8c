import { isGzip } from "../../core/is-gzip.ts";
import { tableOf, textOf } from "../shared/fields.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { parseFields } from "./manifest.ts";
import { npmSpec } from "./npm-spec.ts";
import { filesInTarball, isPacked } from "./package-files.ts";
import { mayBeMetadata, type Packument, readPackument } from "./packument.ts";
import { olderLines, pickVersions } from "./pick-versions.ts";
import { isPackageName, parseTarballUrl, registryOf } from "./registry-urls.ts";

/** No registry's document of a single version comes near it. */
const MAX_VERSION_BYTES = 1024 * 1024;

export async function recognise(missed: StoredFile, context: ResolveContext): Promise<void> {
  if (isGzip(missed.head)) return recogniseTarball(missed, context);
  const packument = readPackument(missed);
  if (packument) recognisePackument(missed, packument, context);
  else if (mayBeMetadata(missed) && missed.body.size < MAX_VERSION_BYTES) recogniseVersion(missed, context);
}

function recognisePackument({ url }: StoredFile, packument: Packument, context: ResolveContext): void {
  const { name, tags, versions } = packument;
  const registry = isPackageName(name) ? registryOf(url, name) : undefined;
  if (registry === undefined) return;
  // `npm install NAME` picks as for `*`, and the others as for the tag, which `*` covers.
  if (versions.size > 0) context.dependOn(npmSpec(name, "*", registry));
  const latest = tags.get("latest");
  // Having added NAME, a client writes this range into package.json, and Yarn 2+ then resolves that.
  const ranges = [
    ...(latest && versions.has(latest) ? [`^${latest}`] : []),
    ...olderLines(packument, context.options.olderMajors),
  ];
  for (const range of ranges.filter((other) => pickVersions(packument, other).length > 0)) {
    context.dependOn(npmSpec(name, range, registry), { optional: true });
  }
}

/** `REGISTRY/NAME/VERSION` or `REGISTRY/NAME/TAG`, which Corepack and scripts ask for. */
function recogniseVersion(missed: StoredFile, context: ResolveContext): void {
  const { name, version, dist } = parseFields(missed.text()) ?? {};
  if (typeof name !== "string" || typeof version !== "string" || !textOf(tableOf(dist).tarball)) return;
  const registry = isPackageName(name) ? registryOf(new URL(".", missed.url), name) : undefined;
  if (registry !== undefined) context.dependOn(npmSpec(name, version, registry));
}

async function recogniseTarball(missed: StoredFile, context: ResolveContext): Promise<void> {
  const place = parseTarballUrl(missed.url);
  if (place) return context.dependOn(npmSpec(place.name, place.version, place.registry));
  if (!isPacked(missed)) return;
  const name = textOf(parseFields((await filesInTarball(missed)).get("package.json"))?.name);
  if (name && isPackageName(name))
    context.dependOn(npmSpec(name, missed.url.href, configuredRegistry(context.options, "npm")));
}
