import { basename, dirname, join, resolve } from "node:path";
import { VaultError } from "../../core/error.ts";
import { quote } from "../../core/input-file.ts";
import { type Table, tableOf } from "../shared/fields.ts";
import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import { parseToml } from "../shared/toml.ts";
import { ALL_FEATURES, withFeatures } from "./crate-name.ts";
import { ANY_CRATE, formatGitSource, type GitSource, repositoryOf } from "./git-source.ts";
import { lockedSpec, parseLockFile } from "./lock-file.ts";
import { dependenciesOf, MANIFEST, type ManifestAt, rootOf, type Stated } from "./manifest.ts";
import { readCommit } from "./read-commit.ts";
import { CRATES_IO, sparseRegistry } from "./registry.ts";

/** Mirrors a git dependency, and follows its manifest. The want's registry stands for crates.io. */
export async function expandRepository(
  spec: PackageSpec & { registry: string },
  { name, features }: { name: string; features?: string[] },
  source: GitSource,
  context: ResolveContext,
): Promise<void> {
  const mirror = context.clone(repositoryOf(source));
  if (mirror === undefined) return;
  const committed = await readCommit(context.tree.absolute(mirror), source.revision);
  if (!committed) return context.fail(`its repository has no ${quote(source.revision ?? "HEAD")}`);
  // As if checked out at the root, so that no path in a manifest leads out of it.
  const files = new Map([...committed].map(([path, text]) => [resolve("/", path), text]));
  const at = manifestsIn(files);
  const folders = [...files.keys()]
    .filter((file) => basename(file) === MANIFEST)
    .map((file) => dirname(file))
    .filter((folder) => name === ANY_CRATE || tableOf(at(folder)?.package).name === name);
  if (folders.length === 0) return context.fail(`its repository has no ${MANIFEST} of that crate`);

  for (const folder of folders) {
    for (const stated of dependenciesOf(folder, at, features ?? [ALL_FEATURES])) {
      const dependency = specOf(stated, spec);
      if (dependency) context.dependOn(dependency, { optional: !features && stated.optional });
    }
    // For `cargo install --locked`.
    const lock = features ? undefined : files.get(join(rootOf(folder, at).folder, "Cargo.lock"));
    for (const locked of (lock && unlessGarbled(() => parseLockFile(lock))) || []) {
      const registry = locked.source === CRATES_IO ? spec.registry : sparseRegistry(locked.source);
      if (registry) context.dependOn(lockedSpec(locked, registry), { optional: true });
    }
  }
}

/** Undefined for a registry that is known only by a name in the user's settings. cargo's next miss will give its URL. */
function specOf(stated: Stated, from: PackageSpec): PackageSpec | undefined {
  const dependency = { ...from, name: withFeatures(stated.name, stated.features) };
  if (stated.path) return dependency;
  if (stated.git) return { ...dependency, version: formatGitSource(stated) };
  const registry = stated.index ? sparseRegistry(stated.index) : stated.registry ? undefined : from.registry;
  return registry ? { ...dependency, version: stated.requirement, registry } : undefined;
}

function manifestsIn(files: Map<string, string>): ManifestAt {
  const parsed = new Map<string, Table | undefined>();
  return (folder) => {
    const text = files.get(join(folder, MANIFEST));
    if (text !== undefined && !parsed.has(folder))
      parsed.set(
        folder,
        unlessGarbled(() => parseToml(text)),
      );
    return parsed.get(folder);
  };
}

/** Repositories hold templates and broken fixtures, which cargo passes over too. */
function unlessGarbled<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof VaultError) return undefined;
    throw error;
  }
}
