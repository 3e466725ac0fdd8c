import { dirname, join, resolve } from "node:path";
import { globSync } from "tinyglobby";
import { tableOf, textsOf } from "../shared/fields.ts";
import { readToml } from "../shared/toml.ts";
import { ALL_FEATURES } from "./crate-name.ts";
import {
  type DeclaredDependency,
  dependenciesInTable,
  dependenciesOf,
  MANIFEST,
  type ManifestDependency,
  type ManifestReader,
  rootOf,
} from "./manifest.ts";

export interface Workspace {
  /** Where its Cargo.lock belongs. */
  root: string;
  dependencies: DeclaredDependency[];
}

const onDisk: ManifestReader = (folder) => readToml(join(folder, MANIFEST));

/** What cargo resolves for the package in `folder`: the entire workspace, with all features of every member. */
export function readWorkspace(folder: string): Workspace {
  const root = rootOf(folder, onDisk);
  const { members, exclude } = tableOf(root.manifest.workspace);
  const manifests = textsOf(members).map((member) => `${member.replace(/\/$/, "")}/${MANIFEST}`);
  const listed = globSync(manifests, { cwd: root.folder, absolute: true, ignore: textsOf(exclude) });
  const folders = new Set([resolve(folder), root.folder, ...listed.map((file) => dirname(file))]);
  const dependencies: DeclaredDependency[] = [];
  const add = (declared: ManifestDependency): unknown =>
    declared.path ? folders.add(declared.path) : dependencies.push(declared);

  for (const patches of Object.values(tableOf(root.manifest.patch)))
    dependenciesInTable(patches, root.folder, root).forEach(add);
  for (const member of folders) {
    const isMember = rootOf(member, onDisk).folder === root.folder;
    dependenciesOf(member, onDisk, [ALL_FEATURES], isMember).forEach(add);
  }
  return { root: root.folder, dependencies };
}
