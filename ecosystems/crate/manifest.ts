// What a Cargo.toml declares, whether it is on disk or in a commit.

import { resolve } from "node:path";
import { type Table, tableOf, textOf, textsOf } from "../shared/fields.ts";
import { foldersUpFrom } from "../shared/project-file.ts";
import { activeDependencies } from "./features.ts";

export const MANIFEST = "Cargo.toml";

const KINDS = ["dependencies", "build-dependencies", "build_dependencies"];
const DEVELOPMENT_KINDS = ["dev-dependencies", "dev_dependencies"];

/** The manifest of a folder, if it has one. */
export type ManifestReader = (folder: string) => Table | undefined;

/** A dependency as a manifest or a command line states it. */
export interface DeclaredDependency {
  name: string;
  requirement?: string;
  /** If absent, any feature may be used. */
  features?: string[];
  /** A registry's name. */
  registry?: string;
  /** A registry's URL. */
  index?: string;
  git?: string;
  branch?: string;
  tag?: string;
  rev?: string;
}

export type ManifestDependency = DeclaredDependency & {
  alias: string;
  features: string[];
  optional: boolean;
  path?: string;
};

export interface WorkspaceRoot {
  folder: string;
  manifest: Table;
}

/** What the package in `folder` needs with these features. */
export function dependenciesOf(
  folder: string,
  manifestAt: ManifestReader,
  enabledFeatures: string[],
  withDevelopment = false,
): ManifestDependency[] {
  const manifest = tableOf(manifestAt(folder));
  const root = rootOf(folder, manifestAt);
  const kinds = withDevelopment ? [...KINDS, ...DEVELOPMENT_KINDS] : KINDS;
  const dependencies = [manifest, ...Object.values(tableOf(manifest.target)).map(tableOf)].flatMap((table) =>
    kinds.flatMap((kind) => dependenciesInTable(table[kind], folder, root)),
  );
  const features = new Map(Object.entries(tableOf(manifest.features)).map(([name, list]) => [name, textsOf(list)]));
  return activeDependencies({ dependencies, features }, enabledFeatures);
}

/** The workspace that a package belongs to, or else the package itself. */
export function rootOf(folder: string, manifestAt: ManifestReader): WorkspaceRoot {
  const own = { folder: resolve(folder), manifest: tableOf(manifestAt(resolve(folder))) };
  const named = textOf(tableOf(own.manifest.package).workspace);
  for (const parent of named === undefined ? foldersUpFrom(folder) : [resolve(folder, named)]) {
    const manifest = manifestAt(parent);
    if (manifest?.workspace === undefined) continue;
    const excluded = textsOf(tableOf(manifest.workspace).exclude).map((path) => resolve(parent, path));
    if (!foldersUpFrom(folder).some((path) => excluded.includes(path))) return { folder: parent, manifest };
  }
  return own;
}

export function dependenciesInTable(table: unknown, folder: string, root: WorkspaceRoot): ManifestDependency[] {
  const shared = tableOf(tableOf(root.manifest.workspace).dependencies);
  const fieldsOf = (value: unknown): Table => (typeof value === "string" ? { version: value } : tableOf(value));
  const hasDefault = (fields: Table): unknown => fields["default-features"] ?? fields.default_features;
  return Object.entries(tableOf(table)).map(([alias, value]) => {
    const own = fieldsOf(value);
    const inherits = own.workspace === true;
    const fields = inherits ? fieldsOf(shared[alias]) : own;
    const path = textOf(fields.path);
    const defaults = hasDefault(fields) !== false || hasDefault(own) === true ? ["default"] : [];
    return {
      alias,
      name: textOf(fields.package) ?? alias,
      requirement: textOf(fields.version),
      features: [...defaults, ...textsOf(fields.features), ...textsOf(own.features)],
      optional: own.optional === true,
      registry: textOf(fields.registry),
      index: textOf(fields["registry-index"]),
      git: textOf(fields.git),
      branch: textOf(fields.branch),
      tag: textOf(fields.tag),
      rev: textOf(fields.rev),
      path: path === undefined ? undefined : resolve(inherits ? root.folder : folder, path),
    };
  });
}
