import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import semver from "semver";
import { VaultError } from "../../core/error.ts";
import type { LocatedRequest, Project, ProjectReader } from "../shared/project.ts";
import { readOrWarn } from "../shared/project-file.ts";
import type { Request } from "../shared/request.ts";
import { type LockedPackage, lockRequests } from "./lock-requests.ts";
import { describeInvalidSpec, specFor } from "./npm-spec.ts";
import { readPackageLock } from "./package-lock.ts";
import { parseCommand } from "./parse-command.ts";
import { parseNpmSpecifier } from "./parse-specifier.ts";
import { readPnpmLock } from "./pnpm-lock.ts";
import { configDependencyRequests, packageManagerRequests } from "./project-tools.ts";
import { type Client, readRegistries } from "./read-registries.ts";
import { readWorkspace } from "./read-workspace.ts";
import type { Registries } from "./registry-urls.ts";
import { isBerryLock, readYarnLock } from "./yarn-lock.ts";

interface Lock {
  client: Client;
  packages: LockedPackage[];
}

/** In the order in which a project's lock file is looked for. */
const FORMATS = [
  { name: "npm-shrinkwrap.json", client: "npm", read: readPackageLock },
  { name: "package-lock.json", client: "npm", read: readPackageLock },
  { name: "pnpm-lock.yaml", client: "pnpm", read: readPnpmLock },
  { name: "yarn.lock", client: "yarn", read: readYarnLock },
] as const;

export const reader: ProjectReader = {
  readLock(name, text, project) {
    const format = FORMATS.find((other) => other.name === name);
    if (!format) return undefined;
    if (text.trim() === "") {
      throw new VaultError("input", "the lock file is empty", { hint: `Run ${format.client} install to write it.` });
    }
    const { client, packages } = parseLock(format, text);
    return projectRequests(client, packages, readRegistries(client, project), project);
  },

  readCommand(argv, started) {
    const command = parseCommand(argv);
    const folder = resolve(started.folder, command.folder ?? "");
    // The clients search parent folders for a manifest. For another program, such as cargo, only the current folder
    // counts.
    if (!command.client && !existsSync(join(folder, "package.json"))) return [];
    const workspace = command.isGlobal ? undefined : readWorkspace({ ...started, folder });
    if (!workspace && command.packages.length === 0) return [];
    const project = { ...started, folder: workspace?.root ?? folder };
    const lock = workspace && findLock(command.client, project);
    const isBerry = command.client === "yarn" && existsSync(join(project.folder, ".yarnrc.yml"));
    const client = isBerry ? "berry" : (lock?.client ?? command.client ?? "npm");
    const registries = readRegistries(client, project, command.settings);

    const { runs } = command;
    const isInstalled = runs && [folder, project.folder].some((at) => existsSync(join(at, "node_modules/.bin", runs)));
    const isLocked = createLockedCheck(command.updates ? [] : (lock?.packages ?? []));
    const unlocked = [
      ...(isInstalled ? [] : command.packages),
      ...(workspace?.dependencies.filter(([name, specifier]) => !isLocked(name, specifier)) ?? []),
    ].flatMap(([name, specifier]): Request[] => {
      const spec = specFor(name, specifier, registries);
      if (!spec) project.warn(`skipped a package: ${describeInvalidSpec(name, specifier)}`);
      if (typeof spec !== "object") return [];
      return [{ spec: client === "yarn" ? { ...spec, options: { all_platforms: true } } : spec }];
    });
    return [
      ...unlocked,
      ...(workspace ? projectRequests(client, lock?.packages ?? [], registries, project) : []).map(
        ({ line: _, file: __, ...request }) => request,
      ),
    ];
  },
};

function projectRequests(
  client: Client,
  packages: LockedPackage[],
  registries: Registries,
  project: Project,
): LocatedRequest[] {
  return [
    ...lockRequests(packages, registries, project),
    ...packageManagerRequests(registries, project),
    ...(client === "pnpm" ? configDependencyRequests(packages, registries, project) : []),
  ];
}

function parseLock({ client, read }: (typeof FORMATS)[number], text: string): Lock {
  return { client: client === "yarn" && isBerryLock(text) ? "berry" : client, packages: read(text) };
}

function findLock(client: Client | undefined, project: Project): Lock | undefined {
  for (const format of FORMATS.filter((other) => other.client === (client ?? other.client))) {
    const lock = readOrWarn(join(project.folder, format.name), project, (text) => parseLock(format, text));
    if (lock) return lock;
  }
  return undefined;
}

/** Returns a test for whether a dependency is locked. package.json may have changed since the lock file was written. */
function createLockedCheck(packages: readonly LockedPackage[]): (name: string, text: string) => boolean {
  const versions = new Map<string, string[]>();
  for (const { name, version = "" } of packages) versions.set(name, [...(versions.get(name) ?? []), version]);
  return (name, text) => {
    const specifier = parseNpmSpecifier(name, text);
    if (specifier?.from !== "registry") return versions.has(name);
    const isTag = semver.validRange(specifier.range, true) === null;
    return (
      versions.get(specifier.name)?.some((version) => isTag || semver.satisfies(version, specifier.range, true)) ??
      false
    );
  };
}
