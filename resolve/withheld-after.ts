import type { PackageOptions } from "../ecosystems/shared/options.ts";
import type { Body, BodyRecord } from "../vault/record.ts";
import type { Tree } from "../vault/tree.ts";

/**
 * The items that a package index must withhold once `bodies` replace those of `old`. Clients choose the newest version
 * that is listed, so a new one is withheld until it is complete.
 */
export async function withheldAfter(
  old: BodyRecord,
  bodies: readonly Body[],
  tree: Tree,
  options: PackageOptions | undefined,
): Promise<string[] | undefined> {
  if (options?.resolvesMisses === false) return undefined;
  if (bodies.every((body) => old.bodies.some(({ sha256 }) => sha256 === body.sha256))) return old.withheld;
  const url = new URL(old.url);
  const now = await itemsOf(tree, url, bodies);
  if (!now) return old.withheld;
  const intact = old.bodies.filter((body) => (old.damaged ? tree.hasBytes(body) : tree.hasBodyFile(body)));
  // If the old index cannot be read, treat no item as new. Withholding all of them would break installs that worked.
  const before = (await itemsOf(tree, url, intact)) ?? now;
  const waiting = new Set(old.withheld);
  const withheld = [...now].filter((item) => waiting.has(item) || !before.has(item));
  return withheld.length > 0 ? withheld.sort() : undefined;
}

/** Undefined if none of the bodies is an index. */
async function itemsOf(tree: Tree, url: URL, bodies: readonly Body[]): Promise<Set<string> | undefined> {
  const [{ findIndex }, { StoredFile }] = await Promise.all([
    import("./find-index.ts"),
    import("../ecosystems/shared/stored-file.ts"),
  ]);
  let all: Set<string> | undefined;
  for (const body of bodies) {
    const index = await findIndex(new StoredFile(tree, url, body));
    if (index) all = new Set([...(all ?? []), ...index.items.keys()]);
  }
  return all;
}
