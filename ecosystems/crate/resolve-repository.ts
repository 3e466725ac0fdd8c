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
import { dependenciesOf, MANIFEST, type ManifestDependency, type ManifestReader, rootOf } from "./manifest.ts";
import { readCommit } from "./read-commit.ts";
import { CRATES_IO, sparseRegistry } from "./registry.ts";

/** Mirrors a git dependency, and follows its manifest. The spec's registry is used in place of crates.io. */
export async function resolveRepository(
  spec: PackageSpec & { registry: string },
  { name, features }: { name: string; features?: string[] },
  source: GitSource,
  context: ResolveContext,
): Promise<void> {
  const mirror = context.clone(repositoryOf(source));
  if (mirror === undefined) return;
  const committed = await readCommit(context.tree.absolute(mirror), source.revision);
  if (!committed) return context.fail(`its repository has no ${quote(source.revision ?? "HEAD")}`);
  // Paths are resolved as if the commit were checked out at `/`, so that no path in a manifest can escape from it.
  const files = new Map([...committed].map(([path, text]) => [resolve("/", path), text]));
  const manifestAt = manifestsIn(files);
  const folders = [...files.keys()]
    .filter((file) => basename(file) === MANIFEST)
    .map((file) => dirname(file))
    .filter((folder) => name === ANY_CRATE || tableOf(manifestAt(folder)?.package).name === name);
  if (folders.length === 0) return context.fail(`its repository has no ${MANIFEST} for that crate`);

  for (const folder of folders) {
    for (const declared of dependenciesOf(folder, manifestAt, features ?? [ALL_FEATURES])) {
      const dependency = specOf(declared, spec);
      if (dependency) context.dependOn(dependency, { optional: !features && declared.optional });
    }
    // For `cargo install --locked`.
    const lock = features ? undefined : files.get(join(rootOf(folder, manifestAt).folder, "Cargo.lock"));
    for (const locked of (lock && ignoreInvalid(() => parseLockFile(lock))) || []) {
      const registry = locked.source === CRATES_IO ? spec.registry : sparseRegistry(locked.source);
      if (registry) context.dependOn(lockedSpec(locked, registry), { optional: true });
    }
  }
}

/** Undefined for a registry that is known only by a name in the user's settings. cargo's next miss will give its URL. */
function specOf(declared: ManifestDependency, from: PackageSpec): PackageSpec | undefined {
  const dependency = { ...from, name: withFeatures(declared.name, declared.features) };
  if (declared.path) return dependency;
  if (declared.git) return { ...dependency, version: formatGitSource(declared) };
  const registry = declared.index ? sparseRegistry(declared.index) : declared.registry ? undefined : from.registry;
  return registry ? { ...dependency, version: declared.requirement, registry } : undefined;
}

function manifestsIn(files: Map<string, string>): ManifestReader {
  const parsed = new Map<string, Table | undefined>();
  return (folder) => {
    const text = files.get(join(folder, MANIFEST));
    if (text !== undefined && !parsed.has(folder))
      parsed.set(
        folder,
        ignoreInvalid(() => parseToml(text)),
      );
    return parsed.get(folder);
  };
}

/** Repositories contain templates and broken fixtures, which cargo ignores too. */
function ignoreInvalid<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof VaultError) return undefined;
    throw error;
  }
}
