import { percentDecode } from "../../core/url.ts";
import { keyOf } from "../../vault/layout.ts";
import type { Tree } from "../../vault/tree.ts";
import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext, ResolvedPackage, Resolver } from "../shared/resolver.ts";
import { AptCache, downloadOf, familyOf, type Machine, type PackageVersion } from "./apt-cache.ts";
import { closureOf, machinesFor, machinesRunning } from "./closure.ts";
import { describeRelation, relationOfSpec } from "./relation.ts";
import { architecturesOf, hashPathsOf, RELEASE_NAMES, SIGNATURE_NAME } from "./release.ts";
import { fileUrlOf, mainFileOf, type Suite, storedSuite, storedSuites } from "./suite.ts";

/** It has no `index`: a signed one cannot be filtered, so a suite is an index set, which switches with its packages. */
export const resolver: Resolver = {
  identifyMiss: (missed, context) => identifyPackageFile(missed.url, context),
  // A pool drops a version soon after the index does, and the client will then request the next version.
  identifyAbsent: identifyPackageFile,
  resolve: resolvePackage,
};

const MAX_UNMET_SHOWN = 3;

async function resolvePackage({ name, version, registry }: PackageSpec, context: ResolveContext): Promise<void> {
  const relation = relationOfSpec(name, version);
  if (!relation)
    return context.fail(
      "this is not a valid Debian package name and version. Write it like curl with 7.88.1-10 or >= 7.",
    );
  const configured = architecturesOf(context.options.platforms);
  const architectures = relation.architecture ? [relation.architecture] : configured;
  if (architectures.length === 0) return context.fail("platforms names no Linux machine. Add one, such as linux-x64.");
  // The planner has refreshed the suites that the lists name. One that a miss log names may be new.
  if (registry && !storedSuite(context.tree, registry)) context.fetchIndexSet(mainFileOf(registry));
  const suites = storedSuites(context.tree);
  const named = suites.find(({ url }) => url === registry);
  if (registry && !named)
    return context.fail(`${registry} has no InRelease or Release file. Name a folder under dists/.`);
  const cache = await AptCache.of(suites);
  // apt prefers an update to the named suite's own version. It uses a NotAutomatic suite only if `-t` names it.
  const only = named?.release.fields.get("notautomatic") ? named.url : undefined;
  const roots = (named ? [familyOf(named)] : cache.families)
    .flatMap((family) => architectures.flatMap((architecture) => machinesRunning(family, architecture, configured)))
    .flatMap((machine) =>
      cache.choose(relation, machine, only).map((pkg): [PackageVersion, Machine] => [pkg, machine]),
    );
  if (roots.length > 0) return downloadClosure(cache, roots, suites, context);
  let hint = architectures.every((one) => configured.includes(one)) ? "" : " Add that architecture to platforms.";
  if (suites.length === 0) hint = " Give the entry a registry, or run `apt-get update` through the proxy.";
  context.fail(`no stored suite has ${describeRelation(relation)} for ${architectures.join(", ")}.${hint}`);
}

async function identifyPackageFile(url: URL, context: ResolveContext): Promise<void> {
  if (!url.pathname.endsWith(".deb")) return;
  const suites = storedSuites(context.tree);
  const owners = suites.filter((suite) => url.href.startsWith(fileUrlOf(suite, "")) || isFlatBelow(suite, url));
  if (owners.length === 0) return;
  const cache = await AptCache.of(suites);
  const file = percentDecode(url.pathname.slice(url.pathname.lastIndexOf("/") + 1)).toString();
  const [name = "", , architecture] = file.slice(0, -".deb".length).split("_");
  const key = keyOf("url", url);
  const isMissed = (pkg: PackageVersion): boolean =>
    pkg.stanza.filename.endsWith(file) && keyOf("url", new URL(downloadOf(pkg).url)) === key;
  const sameName = cache.versionsOf(name).filter(({ suite }) => owners.includes(suite));
  // A vendor's file need not be named after its package.
  const searched = sameName.length > 0 ? sameName : owners.flatMap((suite) => [...cache.packagesIn(suite.url)]);
  const listed = searched.filter(isMissed);
  const candidates = listed.length > 0 ? listed : sameName.filter(({ stanza }) => stanza.architecture === architecture);
  const roots = candidates.flatMap((pkg) =>
    machinesFor(pkg, architecturesOf(context.options.platforms)).flatMap((machine) =>
      // After its next `apt-get update`, the client chooses the newest version.
      [...(listed.length > 0 ? [pkg] : []), ...cache.choose({ name: pkg.stanza.package }, machine)].map(
        (root): [PackageVersion, Machine] => [root, machine],
      ),
    ),
  );
  downloadClosure(cache, roots, suites, context);
}

function isFlatBelow(suite: Suite, file: URL): boolean {
  return !suite.url.includes("/dists/") && suite.url.startsWith(`${file.origin}/`);
}

function downloadClosure(
  cache: AptCache,
  roots: [PackageVersion, Machine][],
  suites: Suite[],
  context: ResolveContext,
): void {
  const { packages, downloads, unmet } = closureOf(cache, roots);
  for (const download of downloads) context.download(download);
  for (const pkg of packages) context.resolved(resolvedPackageOf(pkg));
  for (const suite of suites) for (const path of pathsInUse(suite, context.tree)) context.keep(suite.url + path);
  if (unmet.length === 0) return;
  const more = unmet.length > MAX_UNMET_SHOWN ? `, and ${unmet.length - MAX_UNMET_SHOWN} more` : "";
  context.fail(`no stored suite satisfies a dependency: ${unmet.slice(0, MAX_UNMET_SHOWN).join("; ")}${more}`);
}

function resolvedPackageOf(pkg: PackageVersion): ResolvedPackage {
  const { stanza, suite } = pkg;
  const vendor = suite.release.fields.get("origin") || new URL(suite.url).hostname;
  const name = `${vendor.toLowerCase()}/${stanza.package}`;
  return { name, version: stanza.version, qualifiers: { arch: stanza.architecture }, files: [downloadOf(pkg).url] };
}

const inUse = new WeakMap<Suite, string[]>();

/** `apt-get update` fails on any source that it cannot read, so an install needs every suite. */
function pathsInUse(suite: Suite, tree: Tree): string[] {
  const { url, release } = suite;
  const paths = inUse.get(suite) ?? [
    ...RELEASE_NAMES,
    SIGNATURE_NAME,
    ...[...release.files.keys()]
      .filter((path) => tree.record(keyOf("url", new URL(url + path))))
      .flatMap((path) => [path, ...hashPathsOf(release, path)]),
  ];
  inUse.set(suite, paths);
  return paths;
}
