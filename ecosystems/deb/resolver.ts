import { percentDecode } from "../../core/url.ts";
import { keyOf } from "../../vault/layout.ts";
import type { Tree } from "../../vault/tree.ts";
import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext, ResolvedPackage, Resolver } from "../shared/resolver.ts";
import { Catalog, downloadOf, familyOf, type Machine, type Offer } from "./catalog.ts";
import { closureOf, machinesFor, machinesRunning } from "./closure.ts";
import { describeRelation, wantedRelation } from "./relation.ts";
import { architecturesOf, hashPathsOf, RELEASE_NAMES, SIGNATURE_NAME } from "./release.ts";
import { fileUrlOf, heldSuite, heldSuites, mainFileOf, type Suite } from "./suite.ts";

/** It has no `index`: a signed one cannot be filtered, so a suite is an index set, which switches with its packages. */
export const resolver: Resolver = {
  identifyMiss: (missed, context) => recogniseFile(missed.url, context),
  // A pool drops a version soon after the index has, and the client will then ask for its successor.
  identifyAbsent: recogniseFile,
  resolve: expand,
};

const MAX_TOLD = 3;

async function expand({ name, version, registry }: PackageSpec, context: ResolveContext): Promise<void> {
  const relation = wantedRelation(name, version);
  if (!relation)
    return context.fail("this is no Debian package's name and version, such as curl with 7.88.1-10 or >= 7");
  const configured = architecturesOf(context.options.platforms);
  const architectures = relation.architecture ? [relation.architecture] : configured;
  if (architectures.length === 0) return context.fail("platforms names no Linux machine. Add one, such as linux-x64.");
  // The planner has refreshed the suites that the lists name. One that a miss log names may be new.
  if (registry && !heldSuite(context.tree, registry)) context.fetchIndexSet(mainFileOf(registry));
  const suites = heldSuites(context.tree);
  const named = suites.find(({ url }) => url === registry);
  if (registry && !named) return context.fail(`${registry} gave no InRelease or Release. Name a folder under dists/.`);
  const catalog = await Catalog.of(suites);
  // apt takes an update over the named suite's own version, and needs `-t` for a suite that it would pass over.
  const only = named?.release.fields.get("notautomatic") ? named.url : undefined;
  const roots = (named ? [familyOf(named)] : catalog.families)
    .flatMap((family) => architectures.flatMap((architecture) => machinesRunning(family, architecture, configured)))
    .flatMap((machine) => catalog.choose(relation, machine, only).map((offer): [Offer, Machine] => [offer, machine]));
  if (roots.length > 0) return bringClosure(catalog, roots, suites, context);
  let hint = architectures.every((one) => configured.includes(one)) ? "" : " Add that architecture to platforms.";
  if (suites.length === 0) hint = " Give the entry a registry, or run `apt-get update` against the vault.";
  context.fail(`no held suite has ${describeRelation(relation)} for ${architectures.join(", ")}.${hint}`);
}

async function recogniseFile(url: URL, context: ResolveContext): Promise<void> {
  if (!url.pathname.endsWith(".deb")) return;
  const suites = heldSuites(context.tree);
  const near = suites.filter((suite) => url.href.startsWith(fileUrlOf(suite, "")) || isFlatBelow(suite, url));
  if (near.length === 0) return;
  const catalog = await Catalog.of(suites);
  const file = percentDecode(url.pathname.slice(url.pathname.lastIndexOf("/") + 1)).toString();
  const [name = "", , architecture] = file.slice(0, -".deb".length).split("_");
  const key = keyOf("url", url);
  const isMissed = (offer: Offer): boolean =>
    offer.stanza.filename.endsWith(file) && keyOf("url", new URL(downloadOf(offer).url)) === key;
  const namesakes = catalog.named(name).filter(({ suite }) => near.includes(suite));
  // A vendor's file need not be named after its package.
  const searched = namesakes.length > 0 ? namesakes : near.flatMap((suite) => [...catalog.offersOf(suite.url)]);
  const listed = searched.filter(isMissed);
  const kin = listed.length > 0 ? listed : namesakes.filter(({ stanza }) => stanza.architecture === architecture);
  const roots = kin.flatMap((offer) =>
    machinesFor(offer, architecturesOf(context.options.platforms)).flatMap((machine) =>
      // After its next update, the client takes the newest.
      [...(listed.length > 0 ? [offer] : []), ...catalog.choose({ name: offer.stanza.package }, machine)].map(
        (root): [Offer, Machine] => [root, machine],
      ),
    ),
  );
  bringClosure(catalog, roots, suites, context);
}

function isFlatBelow(suite: Suite, file: URL): boolean {
  return !suite.url.includes("/dists/") && suite.url.startsWith(`${file.origin}/`);
}

function bringClosure(catalog: Catalog, roots: [Offer, Machine][], suites: Suite[], context: ResolveContext): void {
  const { offers, downloads, lacking } = closureOf(catalog, roots);
  for (const download of downloads) context.download(download);
  for (const offer of offers) context.resolved(resolvedPackageOf(offer));
  for (const suite of suites) for (const path of pathsInUse(suite, context.tree)) context.keep(suite.url + path);
  if (lacking.length === 0) return;
  const more = lacking.length > MAX_TOLD ? `, and ${lacking.length - MAX_TOLD} more` : "";
  context.fail(`no held suite meets a dependency: ${lacking.slice(0, MAX_TOLD).join("; ")}${more}`);
}

function resolvedPackageOf(offer: Offer): ResolvedPackage {
  const { stanza, suite } = offer;
  const vendor = suite.release.fields.get("origin") || new URL(suite.url).hostname;
  const name = `${vendor.toLowerCase()}/${stanza.package}`;
  return { name, version: stanza.version, qualifiers: { arch: stanza.architecture }, files: [downloadOf(offer).url] };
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
