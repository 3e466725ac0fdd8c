import { quote } from "../../core/input-file.ts";
import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext, ResolvedPackage, Resolver } from "../shared/resolver.ts";
import { databasesFor, lookUp } from "./checksum-database.ts";
import { recogniseGo } from "./identify-miss.ts";
import { importsOf } from "./imports-of.ts";
import { idOf, isModulePath, isVersion, type Module, moduleFile, prefixesOf } from "./module.ts";
import { loadModuleGraph } from "./module-graph.ts";
import { goModOf } from "./parse-go-mod.ts";
import { listOf, probeFor, resolveQuery } from "./resolve-query.ts";
import { versionList } from "./version-list.ts";

export const resolver: Resolver = { identifyMiss: recogniseGo, resolve: expand, index: versionList };

/** A want's `detail`. */
export interface GoDetail {
  /** From go.sum. */
  hash?: string;
  /** No line of go.sum has a higher version of this module. */
  isSelected?: boolean;
  /** A checksum database in which a client has looked for it. */
  database?: string;
}

/** The name may be a package's, or a pattern, as for `go get`. */
async function expand(spec: PackageSpec, context: ResolveContext): Promise<void> {
  const { name, version: query = "latest", registry: proxy = "" } = spec;
  const detail = (spec.detail ?? {}) as GoDetail;
  if (spec.locked) return bringLocked(proxy, name, query, detail, context);

  const paths = prefixesOf(name.replace(/\/[^/]*\.\.\..*/, ""));
  if (paths.length === 0) return context.fail(`${quote(name)} is not a path such as example.org/team/module`);
  for (const path of paths) context.download(probeFor(proxy, path, query));
  const [found, ...enclosing] = paths.flatMap((path) => {
    const { version, consulted, offered } = resolveQuery(proxy, path, query, context);
    return version ? [{ module: { path, version }, consulted, offered }] : [];
  });
  if (!found) return context.fail(`${proxy} has no module for ${name} at ${query}`);
  // Go opens each of them to see which has the package.
  for (const { module } of enclosing) context.dependOn({ ...spec, name: module.path }, { optional: true });
  await bringModule(proxy, found.module, found.consulted, detail, context);
  for (const version of found.offered) context.release(listOf(proxy, found.module.path).url, version);
}

/** One line of go.sum: the version ends in `/go.mod` if the zip is not meant. Go looks up nothing that go.sum has. */
function bringLocked(proxy: string, path: string, written: string, detail: GoDetail, context: ResolveContext): void {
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

async function bringModule(
  proxy: string,
  root: Module,
  seen: Module[],
  detail: GoDetail,
  context: ResolveContext,
): Promise<void> {
  const { providers, others, loaded } = loadModuleGraph(proxy, root, context);
  // `go get` and `go install` read the latest go.mod of each, to warn of retraction and deprecation.
  const paths = [...new Set([...providers, ...others].map(({ path }) => path))];
  const latest = eachAtOnce(paths, (path) => resolveQuery(proxy, path, "latest", context).consulted).flat();

  const databases = new Set([
    ...databasesFor(proxy, root.path, context),
    ...(detail.database ? [detail.database] : []),
  ]);
  const hashes = lookUp([...databases], [...loaded, ...seen, ...latest], context);
  // Read, not only brought: if the check replaces a go.mod, the graph must be worked out anew.
  eachAtOnce(loaded, (module) => {
    const integrity = hashes.get(`${idOf(module)}/go.mod`);
    if (integrity) context.read({ ...moduleFile(proxy, module, "mod"), integrity });
  });
  for (const module of [...providers, ...others]) {
    const optional = !providers.includes(module);
    context.download({ ...moduleFile(proxy, module, "info"), optional });
    context.download({ ...moduleFile(proxy, module, "zip"), optional, integrity: hashes.get(idOf(module)) });
    context.resolved(resolvedPackageOf(proxy, module));
  }

  // With no go.mod to go by, Go takes the latest version of whatever the code imports.
  if (!context.peek(moduleFile(proxy, root, "mod").url)?.parsed(goModOf).isMadeUp) return;
  const zip = context.read({ ...moduleFile(proxy, root, "zip"), integrity: hashes.get(idOf(root)) });
  for (const name of (await zip?.parsed(importsOf)) ?? []) {
    if (!`${name}/`.startsWith(`${root.path}/`))
      context.dependOn({ kind: "go", name, registry: proxy }, { optional: true });
  }
}

function resolvedPackageOf(proxy: string, module: Module): ResolvedPackage {
  return { name: module.path, version: module.version, files: [moduleFile(proxy, module, "zip").url] };
}

/** `map`, in which an item that must wait for an answer does not keep the others from asking for theirs. */
function eachAtOnce<T, R>(items: T[], work: (item: T) => R): R[] {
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
