import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { explain } from "../../core/error.ts";
import { tableOf, textOf } from "../shared/fields.ts";
import type { LocatedRequest, Project } from "../shared/project.ts";
import { foldersUpFrom, readIfExists } from "../shared/project-file.ts";
import { parseArguments } from "./arguments.ts";
import { normalizeName } from "./file-name.ts";
import { gitUrl } from "./git-url.ts";
import { type Option, pipOptions, poetryIndexes, uvIndexes, uvOptions } from "./index-settings.ts";
import { InstallBuilder } from "./install-builder.ts";
import { groupRequirements, PYPROJECT, projectRequirements, readPyproject, toolTable } from "./local-project.ts";
import { readPoetryLock } from "./poetry-lock.ts";
import { specifierOf } from "./poetry-requirement.ts";
import { PYLOCK_NAME, readPylock } from "./pylock.ts";
import { parseRequirements, type Requirement } from "./requirement.ts";
import { includeFile } from "./requirements-file.ts";
import { satisfies } from "./specifier.ts";
import { readUvLock } from "./uv-lock.ts";

type Tool = "uv" | "poetry";

const TOOLS = {
  uv: { lock: readUvLock, indexes: uvIndexes },
  poetry: { lock: readPoetryLock, indexes: poetryIndexes },
};

export function readCommand(argv: readonly string[], project: Project): LocatedRequest[] {
  const [program, ...words] = withoutInterpreter(argv);
  if (program === "uvx") return readCommand(["uv", "tool", "run", ...words], project);
  const { options, operands } = parseArguments(words, (given) => /^(tool )?run ./.test(given.join(" ")));
  const [action = "", ...rest] = operands;
  if (program === "pip") {
    if (!/^(install|download|wheel|lock)$/.test(action)) return [];
    return collectRequests(new InstallBuilder(project), [...pipOptions(project), ...options], rest);
  }
  if (program !== "uv" && program !== "poetry") return readFolder(project);

  if (program === "uv" && (action === "pip" || action === "tool")) {
    const [verb = "", ...named] = rest;
    const builder = new InstallBuilder(project, uvIndexes(project));
    options.unshift(...uvOptions(project));
    if (verb === "sync" || verb === "compile")
      return collectRequests(builder, [...options, ...named.map((file): Option => ["requirement", file])], []);
    const from = options.find(([name]) => name === "from")?.[1];
    return /^(install|run)$/.test(verb)
      ? collectRequests(builder, options, from ? [from] : named.map(withSpecifier))
      : [];
  }
  if (!/^(sync|install|lock|update|add|run|export|build|tree)$/.test(action)) return [];
  const start = options.find(([name]) => name === "project" || name === "directory")?.[1] ?? "";
  const folders = foldersUpFrom(resolve(project.folder, start));
  const [folder] = [`${program}.lock`, PYPROJECT].flatMap((name) => folders.filter((at) => existsSync(join(at, name))));
  const ignoresLock = action === "update" || options.some(([name]) => /^(upgrade|U|regenerate)/.test(name));
  const added = action === "add" ? rest.map(withSpecifier) : [];
  return readProject(program, { ...project, folder: folder ?? project.folder }, { options, added, ignoresLock });
}

/** For another program, such as make or tox, only the files in the current folder show what it may install. */
function readFolder(project: Project): LocatedRequest[] {
  const has = (name: string): boolean => existsSync(join(project.folder, name));
  const tool = (["uv", "poetry"] as const).find((name) => has(`${name}.lock`));
  if (tool) return readProject(tool, project, { options: [], added: [], ignoresLock: false });
  const file = ["pylock.toml", "requirements.txt"].find(has);
  if (file) return collectRequests(new InstallBuilder(project), [...pipOptions(project), ["requirement", file]], []);
  return has(PYPROJECT) && readPyproject(project.folder).project
    ? collectRequests(new InstallBuilder(project), pipOptions(project), ["."])
    : [];
}

/**
 * Reads the lock file. If that is not enough, adds all requirements of the manifest, since the client then resolves
 * again.
 */
function readProject(
  tool: Tool,
  project: Project,
  command: { options: Option[]; added: string[]; ignoresLock: boolean },
): LocatedRequest[] {
  const { folder } = project;
  const locked = readIfExists(join(folder, `${tool}.lock`), (text) => TOOLS[tool].lock(text, project));
  const builder = new InstallBuilder(project, TOOLS[tool].indexes(project));
  const pyproject = readPyproject(folder);
  const sources = Object.entries(tableOf(toolTable(pyproject, "uv").sources));
  const requirements = [...projectRequirements(folder), ...groupRequirements(folder)].flatMap((requirement) =>
    withSource(requirement, sources.find(([name]) => normalizeName(name) === requirement.name)?.[1]),
  );
  const pins = parseRequirements(
    (locked ?? []).flatMap((request) =>
      "spec" in request && request.spec.locked ? `${request.spec.name} ${request.spec.version}` : [],
    ),
  );
  const isLocked = ({ name, specifier }: Requirement): boolean =>
    pins.some((pin) => pin.name === name && pin.specifier.every(({ version }) => satisfies(version, specifier)));
  if (command.ignoresLock || command.added.length > 0 || !requirements.every(isLocked))
    builder.addRequirements(requirements);
  if (tool === "uv" && !locked && pyproject["build-system"]) builder.addBuild(folder, true);
  // `requirements` already has all groups, and Poetry's `--with` names groups.
  const options = command.options.filter(([name]) => name !== "group" && (tool === "uv" || name !== "with"));
  if (tool === "uv") options.unshift(...uvOptions(project));
  return [...(locked ?? []), ...collectRequests(builder, options, command.added)];
}

function collectRequests(builder: InstallBuilder, options: Option[], operands: string[]): LocatedRequest[] {
  const { project } = builder;
  const pylocks: string[] = [];
  for (const [name, value] of options) {
    const file = name === "requirement" ? resolve(project.folder, value) : "";
    if (PYLOCK_NAME.test(basename(file))) pylocks.push(file);
    else if (basename(file) === PYPROJECT) builder.addRequirements(projectRequirements(dirname(file)));
    else if (file || name === "constraint") includeFile(value, builder, { isConstraints: !file });
    else if (name === "group") builder.addRequirements(groupRequirements(project.folder, [value]));
    else if (name === "with") builder.add(value);
    else builder.setOption(name, value);
  }
  for (const operand of operands) {
    try {
      builder.add(operand);
    } catch (error) {
      // It may be the value of an option that is not known here.
      project.warn(explain(error));
    }
  }
  const read = (file: string): LocatedRequest[] =>
    readIfExists(file, (text) => readPylock(text, { ...project, folder: dirname(file) }, builder.indexes)) ?? [];
  return [...pylocks.flatMap(read), ...builder.requests()];
}

/** `[tool.uv.sources]` may say that a dependency does not come from the index. */
function withSource(requirement: Requirement, source: unknown): Requirement[] {
  const { git, url, path, workspace, rev, tag, branch, subdirectory } = tableOf([source].flat()[0]);
  if (path || workspace) return [];
  const direct =
    typeof git === "string" ? gitUrl(git, textOf(rev ?? tag ?? branch), textOf(subdirectory)) : textOf(url);
  return [direct ? { ...requirement, specifier: [], url: direct } : requirement];
}

/** `ruff@0.5.0` and `ruff@latest` for uv, `requests@^2` for Poetry. */
function withSpecifier(text: string): string {
  return text.replace(/^([\w.[\],-]+)@(latest|[\d<>=~^].*)$/, (_, name, constraint) => name + specifierOf(constraint));
}

/** `python3.12 -m pip …` and `/venv/bin/pip3 …` are both `pip …`. */
function withoutInterpreter([path = "", ...words]: readonly string[]): string[] {
  const program = basename(path).replace(/[\d.]*(?:\.exe)?$/i, "");
  const at = /^(python|pypy|py)$/.test(program) ? words.findIndex((word) => word.startsWith("-m")) : -1;
  if (at === -1) return [program, ...words];
  return [words[at]?.slice("-m".length) ?? "", ...words.slice(at + 1)].filter(Boolean);
}
