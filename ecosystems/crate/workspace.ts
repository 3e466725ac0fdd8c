import { dirname, join, resolve } from "node:path";
import { globSync } from "tinyglobby";
import { tableOf, textsOf } from "../shared/fields.ts";
import { readToml } from "../shared/toml.ts";
import { ALL_FEATURES } from "./crate-name.ts";
import { type Declared, dependenciesOf, MANIFEST, type ManifestAt, rootOf, type Stated, statedIn } from "./manifest.ts";

export interface Workspace {
  /** Where its Cargo.lock belongs. */
  root: string;
  dependencies: Declared[];
}

const onDisk: ManifestAt = (folder) => readToml(join(folder, MANIFEST));

/** What cargo resolves for the package in `folder`: the whole workspace, with all features of every member. */
export function readWorkspace(folder: string): Workspace {
  const root = rootOf(folder, onDisk);
  const { members, exclude } = tableOf(root.manifest.workspace);
  const manifests = textsOf(members).map((member) => `${member.replace(/\/$/, "")}/${MANIFEST}`);
  const listed = globSync(manifests, { cwd: root.folder, absolute: true, ignore: textsOf(exclude) });
  const folders = new Set([resolve(folder), root.folder, ...listed.map((file) => dirname(file))]);
  const dependencies: Declared[] = [];
  const add = (stated: Stated): unknown => (stated.path ? folders.add(stated.path) : dependencies.push(stated));

  for (const patches of Object.values(tableOf(root.manifest.patch))) statedIn(patches, root.folder, root).forEach(add);
  for (const member of folders) {
    const isMember = rootOf(member, onDisk).folder === root.folder;
    dependenciesOf(member, onDisk, [ALL_FEATURES], isMember).forEach(add);
  }
  return { root: root.folder, dependencies };
}
