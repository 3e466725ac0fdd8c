import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { LocatedRequest, Project, ProjectReader } from "../shared/project.ts";
import { foldersUpFrom, readIfExists } from "../shared/project-file.ts";
import type { Request } from "../shared/request.ts";
import { CargoConfig, CRATES_IO_NAME } from "./cargo-config.ts";
import { withFeatures } from "./crate-name.ts";
import { formatGitSource, parseGitSource, repositoryOf } from "./git-source.ts";
import { type LockedPackage, lockedSpec, parseLockFile } from "./lock-file.ts";
import { type DeclaredDependency, MANIFEST } from "./manifest.ts";
import { type CargoCommand, parseCargoCommand } from "./parse-command.ts";
import { CRATES_IO } from "./registry.ts";
import { parseRequirement } from "./requirement.ts";
import { readWorkspace } from "./workspace.ts";

const LOCK_FILE = "Cargo.lock";

export const reader: ProjectReader = {
  readLock(name, text, project) {
    if (basename(name) !== LOCK_FILE) return undefined;
    const config = new CargoConfig(project);
    return parseLockFile(text).flatMap((locked): LocatedRequest[] =>
      lockedRequests(locked, config).map((request) => ({ ...request, line: locked.line })),
    );
  },

  readCommand(argv, project) {
    const command = parseCargoCommand(argv);
    const folder = packageFolder(command, project);
    if (!command && !folder) return [];
    const config = new CargoConfig(project, command);
    return [
      ...(command?.named ?? []).flatMap((declared) => declaredRequests(declared, config, config.defaultName)),
      ...(folder ? workspaceRequests(folder, config, command) : []),
    ];
  },
};

/** cargo searches parent folders for a manifest. For another program, such as make, only the current folder counts. */
function packageFolder(command: CargoCommand | undefined, { folder }: Project): string | undefined {
  const withManifest = (folders: string[]): string | undefined => folders.find((at) => existsSync(join(at, MANIFEST)));
  if (!command) return withManifest([folder]);
  if (command.subcommand === "install") return command.path && withManifest([resolve(folder, command.path)]);
  return withManifest(command.manifestPath ? [dirname(resolve(folder, command.manifestPath))] : foldersUpFrom(folder));
}

function workspaceRequests(folder: string, config: CargoConfig, command: CargoCommand | undefined): Request[] {
  const { root, dependencies } = readWorkspace(folder);
  const packages = readIfExists(join(root, LOCK_FILE), parseLockFile) ?? [];
  const ignoresLock =
    ["update", "generate-lockfile", "install"].includes(command?.subcommand ?? "") && !command?.locked;
  const isLocked = (declared: DeclaredDependency): boolean => packages.some((locked) => satisfies(locked, declared));
  return [
    ...packages.flatMap((locked) => lockedRequests(locked, config)),
    ...dependencies
      .filter((declared) => ignoresLock || !isLocked(declared))
      .flatMap((declared) => declaredRequests(declared, config, CRATES_IO_NAME)),
  ];
}

function satisfies({ name, version, source }: LockedPackage, declared: DeclaredDependency): boolean {
  if (name !== declared.name) return false;
  if (!declared.git) return parseRequirement(declared.requirement ?? "*")?.test(version) === true;
  // Without its commit, a locked source says what the manifest asked for at the time.
  return isDeepStrictEqual(parseGitSource(source.replace(/#.*/, "")), parseGitSource(formatGitSource(declared)));
}

function lockedRequests(locked: LockedPackage, config: CargoConfig): Request[] {
  const source = parseGitSource(locked.source);
  if (source) return [{ repository: repositoryOf(source) }];
  const registry = config.registryFor(locked.source, locked.line);
  return registry ? [{ spec: lockedSpec(locked, registry) }] : [];
}

function declaredRequests(declared: DeclaredDependency, config: CargoConfig, defaultRegistry: string): Request[] {
  const name = declared.features ? withFeatures(declared.name, declared.features) : declared.name;
  if (declared.git) {
    const registry = config.registryFor(CRATES_IO);
    if (registry) return [{ spec: { kind: "crate", name, version: formatGitSource(declared), registry } }];
    return [{ repository: repositoryOf({ url: declared.git, revision: declared.rev }) }];
  }
  const index = declared.index ?? config.indexOf(declared.registry ?? defaultRegistry);
  const registry = index && config.registryFor(index);
  if (!registry) return [];
  return [{ spec: { kind: "crate", name, ...(declared.requirement && { version: declared.requirement }), registry } }];
}
