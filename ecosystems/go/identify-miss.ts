import semver from "semver";
import { configuredRegistry } from "../shared/options.ts";
import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { lookUp, parseLookup } from "./checksum-database.ts";
import { escapeCase, isModulePath, isVersion, type Module, moduleFile, unescapeCase } from "./module.ts";
import { readGoMod } from "./parse-go-mod.ts";
import { resolveQuery } from "./resolve-query.ts";
import { storedOrigins } from "./stored-folders.ts";
import { downloadTiles, parseTile } from "./tiles.ts";
import { parseVersionList, taggedVersions, versionInInfo } from "./version-list.ts";

/** The URL rules out most files cheaply. The content decides for the rest. */
export function identifyMiss(missed: StoredFile, context: ResolveContext): void {
  const url = missed.url.href.replace(/%40/g, "@").replace(/%2B/gi, "+");
  const [, folder, file] = /^(.*)\/(@latest|@v\/[^/]+)$/.exec(url) ?? [];
  if (folder && file) identifyModule(missed, folder, file, context);
  else if (url.includes("/lookup/")) identifyLookup(missed, url, context);
  else {
    const [database = "", tile = ""] = url.split(/(?<=\/)tile\/8\//);
    if (parseTile(tile)?.width === missed.body.size / 32) downloadTiles(database, [], context);
  }
}

function identifyModule(missed: StoredFile, folder: string, file: string, context: ResolveContext): void {
  const version = versionIn(missed, folder, file, context);
  if (!version) return;
  const goMod = context.read({ url: `${folder}/@v/${escapeCase(version)}.mod`, immutable: true, optional: true });
  const declared = goMod?.parsed(readGoMod).path;
  const location =
    declared === undefined ? undefined : splitFolder(folder, declared, configuredRegistry(context.options, "go"));
  if (!location) return;
  const spec: PackageSpec = { kind: "go", ...location };
  context.dependOn(file === "@v/list" ? spec : { ...spec, version });
  if (file !== "@v/list") return;
  const newest = resolveQuery(location.registry, location.name, "latest", context).version;
  for (const line of newest ? olderReleaseLines(taggedVersions(missed), newest, context.options.olderMajors) : []) {
    context.dependOn({ ...spec, version: line }, { optional: true });
  }
}

function versionIn(missed: StoredFile, folder: string, file: string, context: ResolveContext): string | undefined {
  if (file === "@v/list") {
    const versions = missed.parsed(parseVersionList);
    return versions && (versions.at(-1) ?? versionInInfo(context.read({ url: `${folder}/@latest`, optional: true })));
  }
  if (file === "@latest" || file.endsWith(".info")) return versionInInfo(missed);
  const version = unescapeCase(file.slice("@v/".length, -".mod".length));
  const isModule = file.endsWith(".mod") || (file.endsWith(".zip") && missed.head.toString("latin1", 0, 2) === "PK");
  return isModule && isVersion(version) ? version : undefined;
}

/**
 * Splits a URL into proxy and module path, though nothing in it marks the boundary. The path that go.mod declares comes
 * first. A fork may declare its original's path, so the configured proxy comes next, and a guess last.
 */
function splitFolder(
  folder: string,
  declared: string,
  configured: string,
): { registry: string; name: string } | undefined {
  const parts = folder.split("/");
  const splits = parts
    .map((_, cut) => ({
      registry: `${parts.slice(0, cut).join("/")}/`,
      name: unescapeCase(parts.slice(cut).join("/")),
    }))
    .slice(3)
    .filter(({ name }) => isModulePath(name));
  return (
    splits.find(({ name }) => name === declared) ?? splits.find(({ registry }) => registry === configured) ?? splits[0]
  );
}

/** The earlier release lines as version queries, such as `v1` and `v0.9`, newest first. */
function olderReleaseLines(versions: string[], newest: string, count: number): string[] {
  const lineOf = (version: string): string => version.split(".", version.startsWith("v0.") ? 2 : 1).join(".");
  const older = versions.filter((version) => semver.lt(version, newest) && !semver.prerelease(version));
  return [...new Set(older.map(lineOf).reverse())].filter((line) => line !== lineOf(newest)).slice(0, count);
}

function identifyLookup(missed: StoredFile, url: string, context: ResolveContext): void {
  const [path = "", version = ""] =
    [...(missed.parsed(parseLookup)?.hashes.keys() ?? [])][0]?.split(/@|\/go\.mod$/) ?? [];
  const end = url.lastIndexOf(`/lookup/${path.split("/")[0]}`);
  if (!isModulePath(path) || !isVersion(version) || end < 0) return;
  const module: Module = { path, version };
  const database = url.slice(0, end + 1);
  lookUp([database], [module], context);
  const proxied = /^(.*\/)sumdb\/[^/]+\/$/.exec(database)?.[1];
  const hasModule = (proxy: string): boolean =>
    (["mod", "zip"] as const).some((suffix) => context.peek(moduleFile(proxy, module, suffix).url));
  const registry =
    proxied ?? [configuredRegistry(context.options, "go"), ...storedOrigins(context.tree)].find(hasModule);
  if (registry) context.dependOn({ kind: "go", name: path, version, registry, detail: { database } });
}
