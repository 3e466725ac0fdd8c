import { PackageURL } from "packageurl-js";
import { ecosystemOf } from "../ecosystems/all.ts";
import type { ResolvedPackage } from "../ecosystems/shared/resolver.ts";
import type { Graph, Node } from "./graph.ts";

export interface ListedPackage extends ResolvedPackage {
  purl: string;
  /** The purl of the first package that depends on it. Undefined if an entry, a lock file or a miss requested it. */
  parent?: string;
  /** As `file:line`. */
  askedBy: string;
}

/** Each package that the resolvers of a graph have reported, once. */
export function listPackages({ nodes }: Graph): ListedPackage[] {
  const packages = new Map<string, ListedPackage>();
  /** For each node, the purl that is the parent of its dependencies. A range has no package of its own. */
  const parents = new Map<Node | undefined, string | undefined>();
  for (const node of nodes) {
    const { subject, cause, result } = node;
    let parent = parents.get(node.parent);
    // A resolver that solves a whole install puts the requested package first.
    for (const [index, pkg] of result.packages.entries()) {
      if (!("spec" in subject)) break;
      const purl = purlOf(subject.spec.kind, pkg);
      const known = packages.get(purl);
      if (known) known.files = [...new Set([...known.files, ...pkg.files])];
      else packages.set(purl, { ...pkg, purl, parent, askedBy: cause.askedBy });
      if (index === 0) parent = purl;
    }
    parents.set(node, parent);
  }
  return [...packages.values()];
}

function purlOf(kind: string, { name, version, qualifiers }: ResolvedPackage): string {
  const cut = name.lastIndexOf("/");
  const namespace = cut < 0 ? undefined : name.slice(0, cut);
  return new PackageURL(ecosystemOf(kind).purlType, namespace, name.slice(cut + 1), version, qualifiers).toString();
}
