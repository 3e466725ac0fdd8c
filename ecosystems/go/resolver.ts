import { quote } from "../../core/input-file.ts";
import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext, ResolvedPackage, Resolver } from "../shared/resolver.ts";
import { databasesFor, lookUp } from "./checksum-database.ts";
import { identifyMiss } from "./identify-miss.ts";
import { idOf, isModulePath, isVersion, type Module, moduleFile, prefixesOf } from "./module.ts";
import { loadModuleGraph } from "./module-graph.ts";
import { readGoMod } from "./parse-go-mod.ts";
import { readImports } from "./read-imports.ts";
import { listOf, probeFor, resolveQuery } from "./resolve-query.ts";
import { versionList } from "./version-list.ts";

export const resolver: Resolver = { identifyMiss: identifyMiss, resolve: resolveModule, index: versionList };

/** The `detail` of a Go spec. */
export interface GoDetail {
  /** From go.sum. */
  hash?: string;
  /** No line of go.sum has a higher version of this module. */
  isSelected?: boolean;
  /** A checksum database in which a client has looked for it. */
  database?: string;
}

/** The name may be a package's, or a pattern, as for `go get`. */
async function resolveModule(spec: PackageSpec, context: ResolveContext): Promise<void> {
  const { name, version: query = "latest", registry: proxy = "" } = spec;
  const detail = (spec.detail ?? {}) as GoDetail;
  if (spec.locked) return downloadLocked(proxy, name, query, detail, context);

  const paths = prefixesOf(name.replace(/\/[^/]*\.\.\..*/, ""));
  if (paths.length === 0)
    return context.fail(`${quote(name)} is not a valid module path. Write it like example.org/team/module.`);
  for (const path of paths) context.download(probeFor(proxy, path, query));
  const [found, ...enclosing] = paths.flatMap((path) => {
    const { version, consulted, toRelease } = resolveQuery(proxy, path, query, context);
    return version ? [{ module: { path, version }, consulted, toRelease }] : [];
  });
  if (!found) return context.fail(`${proxy} has no module for ${name} at ${query}`);
  // Go opens each of them to see which has the package.
  for (const { module } of enclosing) context.dependOn({ ...spec, name: module.path }, { optional: true });
  await downloadModule(proxy, found.module, found.consulted, detail, context);
  for (const version of found.toRelease) context.release(listOf(proxy, found.module.path).url, version);
}

/**
 * Downloads one line of go.sum. Its version ends in `/go.mod` if the line is not for the zip. Go does not ask the
 * checksum database about anything that go.sum has.
 */
function downloadLocked(proxy: string, path: string, written: string, detail: GoDetail, context: ResolveContext): void {
  const module = { path, version: written.replace(/\/go\.mod$/, "") };
  if (!isModulePath(path) || !isVersion(module.version)) {
    context.fail(`${quote(`${path} ${written}`)} is not a module with an exact version`);
    return;
  }
  const isZip = module.version === written;
  context.download({ ...moduleFile(proxy, module, isZip ? "zip" : "mod"), integrity: detail.hash });
  if (isZip) context.resolved(resolvedPackageOf(proxy, module));
  if (isZip && !detail.hash) context.download(moduleFile(proxy, module, "mod"));
  if (isZip || detail.isSelected) context.download({ ...moduleFile(proxy, module, "info"), optional: !isZip });
}

async function downloadModule(
  proxy: string,
  root: Module,
  seen: Module[],
  detail: GoDetail,
  context: ResolveContext,
): Promise<void> {
  const { providers, others, loaded } = loadModuleGraph(proxy, root, context);
  // `go get` and `go install` read the latest go.mod of each, to warn of retraction and deprecation.
  const paths = [...new Set([...providers, ...others].map(({ path }) => path))];
  const latest = mapWithoutStopping(paths, (path) => resolveQuery(proxy, path, "latest", context).consulted).flat();

  const databases = new Set([
    ...databasesFor(proxy, root.path, context),
    ...(detail.database ? [detail.database] : []),
  ]);
  const hashes = lookUp([...databases], [...loaded, ...seen, ...latest], context);
  // `read`, not `download`: if the hash check replaces a go.mod, the graph must be worked out again.
  mapWithoutStopping(loaded, (module) => {
    const integrity = hashes.get(`${idOf(module)}/go.mod`);
    if (integrity) context.read({ ...moduleFile(proxy, module, "mod"), integrity });
  });
  for (const module of [...providers, ...others]) {
    const optional = !providers.includes(module);
    context.download({ ...moduleFile(proxy, module, "info"), optional });
    context.download({ ...moduleFile(proxy, module, "zip"), optional, integrity: hashes.get(idOf(module)) });
    context.resolved(resolvedPackageOf(proxy, module));
  }

  // Without a go.mod, Go chooses the latest version of every module that the code imports.
  if (!context.peek(moduleFile(proxy, root, "mod").url)?.parsed(readGoMod).isSynthesized) return;
  const zip = context.read({ ...moduleFile(proxy, root, "zip"), integrity: hashes.get(idOf(root)) });
  for (const name of (await zip?.parsed(readImports)) ?? []) {
    if (!`${name}/`.startsWith(`${root.path}/`))
      context.dependOn({ kind: "go", name, registry: proxy }, { optional: true });
  }
}

function resolvedPackageOf(proxy: string, module: Module): ResolvedPackage {
  return { name: module.path, version: module.version, files: [moduleFile(proxy, module, "zip").url] };
}

/**
 * Like `map`, but it throws only at the end, so an item that waits for a download does not delay the others' downloads.
 */
function mapWithoutStopping<T, R>(items: T[], work: (item: T) => R): R[] {
  const errors: unknown[] = [];
  const results = items.flatMap((item) => {
    try {
      return [work(item)];
    } catch (error) {
      errors.push(error);
      return [];
    }
  });
  if (errors.length > 0) throw errors[0];
  return results;
}
