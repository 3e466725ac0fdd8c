import semver from "semver";
import { configuredRegistry } from "../shared/options.ts";
import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { lookUp, lookupOf } from "./checksum-database.ts";
import { escapeCase, isModulePath, isVersion, type Module, moduleFile, unescapeCase } from "./module.ts";
import { goModOf } from "./parse-go-mod.ts";
import { resolveQuery } from "./resolve-query.ts";
import { heldOrigins } from "./stored-folders.ts";
import { bringTiles, parseTile } from "./tiles.ts";
import { taggedVersions, versionInInfo, versionsOf } from "./version-list.ts";

/** The shape of the URL makes declining cheap. The content decides. */
export function recogniseGo(missed: StoredFile, context: ResolveContext): void {
  const url = missed.url.href.replace(/%40/g, "@").replace(/%2B/gi, "+");
  const [, folder, file] = /^(.*)\/(@latest|@v\/[^/]+)$/.exec(url) ?? [];
  if (folder && file) recogniseModule(missed, folder, file, context);
  else if (url.includes("/lookup/")) recogniseLookup(missed, url, context);
  else {
    const [database = "", tile = ""] = url.split(/(?<=\/)tile\/8\//);
    if (parseTile(tile)?.width === missed.body.size / 32) bringTiles(database, [], context);
  }
}

function recogniseModule(missed: StoredFile, folder: string, file: string, context: ResolveContext): void {
  const version = versionIn(missed, folder, file, context);
  if (!version) return;
  const goMod = context.read({ url: `${folder}/@v/${escapeCase(version)}.mod`, immutable: true, optional: true });
  const declared = goMod?.parsed(goModOf).path;
  const place =
    declared === undefined ? undefined : splitFolder(folder, declared, configuredRegistry(context.options, "go"));
  if (!place) return;
  const spec: PackageSpec = { kind: "go", ...place };
  context.dependOn(file === "@v/list" ? spec : { ...spec, version });
  if (file !== "@v/list") return;
  const newest = resolveQuery(place.registry, place.name, "latest", context).version;
  for (const line of newest ? olderLines(taggedVersions(missed), newest, context.options.olderMajors) : []) {
    context.dependOn({ ...spec, version: line }, { optional: true });
  }
}

function versionIn(missed: StoredFile, folder: string, file: string, context: ResolveContext): string | undefined {
  if (file === "@v/list") {
    const versions = missed.parsed(versionsOf);
    return versions && (versions.at(-1) ?? versionInInfo(context.read({ url: `${folder}/@latest`, optional: true })));
  }
  if (file === "@latest" || file.endsWith(".info")) return versionInInfo(missed);
  const version = unescapeCase(file.slice("@v/".length, -".mod".length));
  const isModule = file.endsWith(".mod") || (file.endsWith(".zip") && missed.head.toString("latin1", 0, 2) === "PK");
  return isModule && isVersion(version) ? version : undefined;
}

/** Nothing in a URL says where the proxy's part ends. A fork's go.mod may name its original, so a guess comes last. */
function splitFolder(folder: string, declared: string, usual: string): { registry: string; name: string } | undefined {
  const parts = folder.split("/");
  const splits = parts
    .map((_, cut) => ({
      registry: `${parts.slice(0, cut).join("/")}/`,
      name: unescapeCase(parts.slice(cut).join("/")),
    }))
    .slice(3)
    .filter(({ name }) => isModulePath(name));
  return splits.find(({ name }) => name === declared) ?? splits.find(({ registry }) => registry === usual) ?? splits[0];
}

/** As queries, such as `v1` and `v0.9`, newest first. */
function olderLines(versions: string[], newest: string, count: number): string[] {
  const lineOf = (version: string): string => version.split(".", version.startsWith("v0.") ? 2 : 1).join(".");
  const older = versions.filter((version) => semver.lt(version, newest) && !semver.prerelease(version));
  return [...new Set(older.map(lineOf).reverse())].filter((line) => line !== lineOf(newest)).slice(0, count);
}

function recogniseLookup(missed: StoredFile, url: string, context: ResolveContext): void {
  const [path = "", version = ""] = [...(missed.parsed(lookupOf)?.hashes.keys() ?? [])][0]?.split(/@|\/go\.mod$/) ?? [];
  const end = url.lastIndexOf(`/lookup/${path.split("/")[0]}`);
  if (!isModulePath(path) || !isVersion(version) || end < 0) return;
  const module: Module = { path, version };
  const database = url.slice(0, end + 1);
  lookUp([database], [module], context);
  const proxied = /^(.*\/)sumdb\/[^/]+\/$/.exec(database)?.[1];
  const holdsIt = (proxy: string): boolean =>
    (["mod", "zip"] as const).some((suffix) => context.peek(moduleFile(proxy, module, suffix).url));
  const registry = proxied ?? [configuredRegistry(context.options, "go"), ...heldOrigins(context.tree)].find(holdsIt);
  if (registry) context.dependOn({ kind: "go", name: path, version, registry, detail: { database } });
}
