// What a project needs before its install starts: its package manager, and pnpm's config dependencies.
import { join } from "node:path";
import semver from "semver";
import { quote } from "../../core/input-file.ts";
import { withoutCredentials } from "../../core/url-credentials.ts";
import { baseUrlOf } from "../shared/base-url.ts";
import { type Table, tableOf, textOf } from "../shared/fields.ts";
import { integrityFromHex } from "../shared/integrity.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { LocatedRequest, Project } from "../shared/project.ts";
import { foldersUpFrom, readOrWarn } from "../shared/project-file.ts";
import type { Request } from "../shared/request.ts";
import { integrityOf } from "./integrity.ts";
import { type LockedPackage, lockRequests } from "./lock-requests.ts";
import { npmSpec } from "./npm-spec.ts";
import { BERRY_PACKAGE } from "./package-managers.ts";
import { splitDescriptor } from "./parse-specifier.ts";
import { readManifest } from "./read-workspace.ts";
import { NPM_REGISTRY, type Registries, YARN_REGISTRY } from "./registry-urls.ts";
import { yamlFields } from "./yaml-fields.ts";

/** Like Corepack, it takes the nearest package.json that names a package manager. */
export function packageManagerRequests(registries: Registries, project: Project): LocatedRequest[] {
  for (const folder of foldersUpFrom(project.folder)) {
    const descriptor = packageManagerOf(readManifest(folder, project));
    if (descriptor === undefined) continue;
    const requests = requestsFor(descriptor, registries, project);
    if (!requests) {
      project.warn(
        `skipped the packageManager ${quote(withoutCredentials(descriptor))}: it is not an exact version of npm, pnpm or Yarn`,
      );
    }
    return (requests ?? []).map((request) => ({ ...request, file: join(folder, "package.json") }));
  }
  return [];
}

/** Before pnpm 11, the lock file does not list them. */
export function configDependencyRequests(
  locked: readonly LockedPackage[],
  registries: Registries,
  project: Project,
): LocatedRequest[] {
  const settings = {
    "package.json": tableOf(readManifest(project.folder, project).pnpm),
    "pnpm-workspace.yaml": readOrWarn(join(project.folder, "pnpm-workspace.yaml"), project, yamlFields),
  };
  return Object.entries(settings).flatMap(([file, fields]) => {
    const packages = Object.entries(tableOf(fields?.configDependencies))
      .map(([name, value]) => configDependency(name, value))
      .filter(({ name, integrity }) => integrity || !locked.some((other) => other.name === name));
    return lockRequests(packages, registries, project).map((request) => ({ ...request, file }));
  });
}

/** The value is `VERSION+INTEGRITY`, or a mapping with that as `integrity`, and a `tarball`. */
function configDependency(name: string, value: unknown): LockedPackage {
  const { integrity: pinned = value, tarball } = tableOf(value);
  const [version, ...hash] = (textOf(pinned) ?? "").split("+");
  const integrity = integrityOf(hash.join("+"));
  return { name, version, resolved: textOf(tarball), integrity, lookup: integrity ? "direct" : "metadata", line: 1 };
}

function packageManagerOf({ packageManager, devEngines }: Table): string | undefined {
  const { name, version } = tableOf(tableOf(devEngines).packageManager);
  // A range there only checks the package manager that is running.
  const isPinned = typeof name === "string" && semver.valid(textOf(version));
  return textOf(packageManager) ?? (isPinned ? `${name}@${version}` : undefined);
}

function requestsFor(descriptor: string, registries: Registries, project: Project): Request[] | undefined {
  const [name, reference] = splitDescriptor(descriptor.trim());
  if (/^https?:/.test(reference)) {
    const [url = "", hash] = reference.split("#");
    return [{ download: { url, integrity: integrityIn(hash), immutable: true } }];
  }
  const version = semver.valid(reference);
  if (!version || !["npm", "pnpm", "yarn"].includes(name)) return undefined;
  const integrity = integrityIn(reference.split("+")[1]);
  return registriesToTry(name, registries, project).map((registry): Request => {
    if (name !== "yarn" || semver.major(version) < 2) {
      return { spec: npmSpec(name, version, registry, { integrity, isPackageManager: true }) };
    }
    // The hash is of the script, not of the package that contains it.
    if (registry !== NPM_REGISTRY) return { spec: npmSpec(BERRY_PACKAGE, version, registry) };
    const url = `https://repo.yarnpkg.com/${version}/packages/yarnpkg-cli/bin/yarn.js`;
    return { download: { url, integrity, immutable: true } };
  });
}

/** Corepack ignores the project's settings. When pnpm switches its own version, only its newer releases do. */
function registriesToTry(name: string, registries: Registries, { env, options }: Project): string[] {
  const variable = URL.parse(env?.COREPACK_NPM_REGISTRY ?? "");
  const corepack = variable ? baseUrlOf(variable) : configuredRegistry(options, "npm");
  const all = name === "pnpm" ? [corepack, registries.default] : [corepack];
  return [...new Set(all.map((registry) => (registry === YARN_REGISTRY ? NPM_REGISTRY : registry)))];
}

/** Corepack writes a hash as `sha512.HEX`. */
function integrityIn(text = ""): string | undefined {
  const [, algorithm, hex] = /^(sha1|sha256|sha512)\.([\da-f]+)$/.exec(text) ?? [];
  return algorithm && hex ? integrityFromHex(algorithm, hex) : undefined;
}
