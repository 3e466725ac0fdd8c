import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { globSync } from "tinyglobby";
import { VaultError } from "../../core/error.ts";
import { parseJsonObject, type Table, tableOf } from "../shared/fields.ts";
import type { Project } from "../shared/project.ts";
import { foldersUpFrom, readOrWarn } from "../shared/project-file.ts";
import { dependenciesOf, oneOrMore, textPairs } from "./manifest.ts";
import { splitDescriptor } from "./parse-specifier.ts";
import { yamlFields } from "./yaml-fields.ts";

export interface Workspace {
  /** Where the lock file and the settings are. */
  root: string;
  /** The dependencies of all its packages, except those on one another. */
  dependencies: [name: string, specifier: string][];
}

/** The project that a folder is in: the nearest package, or the workspace of which that is a member. */
export function readWorkspace(project: Project): Workspace | undefined {
  const folders = foldersUpFrom(project.folder).filter((folder) =>
    ["package.json", "pnpm-workspace.yaml"].some((name) => existsSync(join(folder, name))),
  );
  const [nearest] = folders;
  if (nearest === undefined) return undefined;
  for (const root of folders) {
    const settings = readOrWarn(join(root, "pnpm-workspace.yaml"), project, yamlFields) ?? {};
    const manifest = readManifest(root, project);
    const members = membersOf(root, [settings.packages, manifest.workspaces, tableOf(manifest.workspaces).packages]);
    if (root === nearest ? members.length === 0 && !settings.catalog && !settings.catalogs : !members.includes(nearest))
      continue;
    const others = members.filter((member) => member !== root).map((member) => readManifest(member, project));
    return { root, dependencies: dependenciesIn(manifest, others, settings) };
  }
  return { root: nearest, dependencies: dependenciesIn(readManifest(nearest, project), [], {}) };
}

export function readManifest(folder: string, project: Project): Table {
  const parse = (text: string): Table => {
    const fields = parseJsonObject(text);
    if (!fields) throw new VaultError("input", "it is not a JSON object");
    return fields;
  };
  return readOrWarn(join(folder, "package.json"), project, parse) ?? {};
}

function membersOf(root: string, lists: unknown[]): string[] {
  const patterns = lists.flatMap(oneOrMore).map((pattern) => `${pattern.replace(/\/$/, "")}/package.json`);
  if (patterns.length === 0) return [];
  return globSync(patterns, { cwd: root, ignore: "**/node_modules/**" }).map((file) => resolve(root, dirname(file)));
}

function dependenciesIn(root: Table, members: Table[], settings: Table): [string, string][] {
  const own = new Set(members.map(({ name }) => name));
  const declared = [root, ...members]
    .flatMap((manifest) => dependenciesOf(manifest, { withDev: true }))
    .filter(({ name, role }) => role !== "optional-peer" && !own.has(name))
    .map(({ name, specifier }): [string, string] => [name, specifier]);
  const overrides = [root.overrides, root.resolutions, tableOf(root.pnpm).overrides, settings.overrides];
  return [...declared, ...overrides.flatMap((table) => overridesIn(table))].map(([name, specifier]) => {
    if (!specifier.startsWith("catalog:")) return [name, specifier];
    const catalog = specifier.slice("catalog:".length) || "default";
    const ranges = tableOf(settings.catalogs)[catalog] ?? settings.catalog;
    return [name, String(tableOf(ranges)[name] ?? specifier)];
  });
}

/** Keys are `name`, `name@range`, `parent>name` or `parent/name`; npm nests them, with `.` for the parent itself. */
function overridesIn(table: unknown, parent = "", depth = 0): [string, string][] {
  const nameIn = (key: string): string => {
    const last = key.split(/>(?=[@a-z])/i).at(-1) ?? key;
    const [scope = "", base = ""] = ["", ...last.split("/")].slice(-2);
    return key === "." ? parent : splitDescriptor(scope.startsWith("@") ? `${scope}/${base}` : base)[0];
  };
  const direct = textPairs(table).filter(([, specifier]) => specifier !== "-" && !specifier.startsWith("$"));
  const nested = depth < 8 ? Object.entries(tableOf(table)) : [];
  return [
    ...direct.map(([key, specifier]): [string, string] => [nameIn(key), specifier]),
    ...nested.flatMap(([key, value]) => overridesIn(value, nameIn(key), depth + 1)),
  ];
}
