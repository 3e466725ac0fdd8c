// The requirements of a project in a local folder.

import { join } from "node:path";
import { listOf, type Table, tableOf, textOf, textsOf } from "../shared/fields.ts";
import { readIfExists } from "../shared/project-file.ts";
import { readToml } from "../shared/toml.ts";
import { normalizeName } from "./file-name.ts";
import { sourceMetadata } from "./metadata.ts";
import { poetryRequirements } from "./poetry-requirement.ts";
import { parseRequirements, type Requirement } from "./requirement.ts";

export const PYPROJECT = "pyproject.toml";

export function readPyproject(folder: string): Table {
  return readToml(join(folder, PYPROJECT)) ?? {};
}

export function toolTable(pyproject: Table, tool: string): Table {
  return tableOf(tableOf(pyproject.tool)[tool]);
}

export function buildRequirements(folder: string, isEditable: boolean): Requirement[] {
  const { "build-system": system } = readPyproject(folder);
  const { build = [] } = sourceMetadata({
    [PYPROJECT]: textIn(folder, PYPROJECT),
    "setup.cfg": textIn(folder, "setup.cfg"),
  });
  // hatchling asks for this only once it runs.
  const needsEditables = isEditable && tableOf(system)["build-backend"] === "hatchling.build";
  return needsEditables ? [...build, ...parseRequirements(["editables~=0.3"])] : build;
}

/** The project's dependencies, with those of `extras`. Without `extras`, all extras are included. */
export function projectRequirements(folder: string, extras?: readonly string[]): Requirement[] {
  const pyproject = readPyproject(folder);
  const project = tableOf(pyproject.project);
  const optional = byName(project["optional-dependencies"]);
  const requirements = [
    ...parseRequirements([
      ...textsOf(project.dependencies),
      ...poetryDependencies(toolTable(pyproject, "poetry").dependencies),
    ]),
    ...sourceMetadata({ "setup.cfg": textIn(folder, "setup.cfg") }).requires,
  ];
  // An extra may name others, as `app[test]`.
  const own = normalizeName(textOf(project.name) ?? "");
  const chosen = new Set(extras ?? optional.keys());
  for (const extra of chosen) {
    for (const requirement of parseRequirements(textsOf(optional.get(extra)))) {
      if (requirement.name !== own) requirements.push(requirement);
      else for (const further of requirement.extras) chosen.add(further);
    }
  }
  return requirements;
}

/**
 * The requirements of dependency groups (PEP 735). Without `names`, all groups are included, and also those in uv's and
 * Poetry's own tables.
 */
export function groupRequirements(folder: string, names?: readonly string[]): Requirement[] {
  const pyproject = readPyproject(folder);
  const groups = byName(pyproject["dependency-groups"]);
  const chosen = new Set(names?.map(normalizeName) ?? groups.keys());
  const texts: string[] = [];
  for (const name of chosen) {
    for (const item of listOf(groups.get(name))) {
      if (typeof item === "string") texts.push(item);
      else chosen.add(normalizeName(textOf(tableOf(item)["include-group"]) ?? name));
    }
  }
  if (names) return parseRequirements(texts);
  const poetry = toolTable(pyproject, "poetry");
  const tables = Object.values(tableOf(poetry.group)).map((group) => tableOf(group).dependencies);
  const others = [poetry["dev-dependencies"], ...tables].flatMap(poetryDependencies);
  return parseRequirements([...texts, ...others, ...textsOf(toolTable(pyproject, "uv")["dev-dependencies"])]);
}

function poetryDependencies(table: unknown): string[] {
  return Object.entries(tableOf(table)).flatMap(([name, value]) =>
    name === "python" ? [] : poetryRequirements(name, value),
  );
}

function byName(table: unknown): Map<string, unknown> {
  return new Map(Object.entries(tableOf(table)).map(([name, value]) => [normalizeName(name), value]));
}

function textIn(folder: string, name: string): string | undefined {
  return readIfExists(join(folder, name), (text) => text);
}
