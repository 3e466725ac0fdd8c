import { resolve } from "node:path";
import { listOf, type Table, tableOf, textOf } from "../shared/fields.ts";
import type { LocatedRequest, Project } from "../shared/project.ts";
import { parseToml } from "../shared/toml.ts";
import { gitUrl } from "./git-url.ts";
import { uvIndexes } from "./index-settings.ts";
import { registryOf } from "./install.ts";
import {
  buildRequests,
  lockedRequests,
  lockFileError,
  type PackageTable,
  packageTablesOf,
  pythonMarker,
  withHash,
} from "./locked-package.ts";

/** The dependency paths that lead to a package, each as the markers that must be true along it. */
type DependencyPaths = string[][];

/** Over either limit, a package is treated as needed everywhere. A miss log has no room for longer markers. */
const MAX_PATHS = 16;
const MAX_MARKER_LENGTH = 1500;

/** uv downloads each file from its locked URL, and reads an index only for build requirements. */
export function readUvLock(text: string, project: Project): LocatedRequest[] {
  const lock = parseToml(text);
  if (lock.version !== 1) throw lockFileError(1, "this is not a uv.lock of version 1");
  const packages = packageTablesOf(lock, "package", text);
  const paths = pathsTo(packages, tableOf(lock.manifest));
  const python = pythonMarker(textOf(lock["requires-python"]), project);
  const indexes = uvIndexes(project, packages.map(registryIn).find(Boolean));

  return packages.flatMap((pkg): LocatedRequest[] => {
    const { fields, line, name } = pkg;
    const source = tableOf(fields.source);
    if (Object.keys(source).length === 0) throw lockFileError(line, "a package has no source");
    if (source.virtual !== undefined) return [];
    const folder = textOf(source.editable ?? source.directory);
    if (folder !== undefined) {
      return buildRequests(pkg, resolve(project.folder, folder), source.editable !== undefined, indexes);
    }
    const files = [...listOf(fields.wheels), fields.sdist].map(tableOf);
    const urls = files.flatMap(({ url, hash }) => (typeof url === "string" ? withHash(url, textOf(hash)) : []));
    const markers = [python, markerOf(paths.get(pkg))];
    const url = directUrl(source, files);
    if (url) return lockedRequests(pkg, { url, markers, registries: indexes }, project);
    const registry = registryIn(pkg);
    if (urls.length > 0) {
      const registries = [...new Set([...(registry ? [registry] : []), ...indexes])];
      return lockedRequests(pkg, { files: urls, markers, registries }, project);
    }
    if (registry) project.warn(`skipped ${name}: the lock file gives no file for it`, line);
    return [];
  });
}

function registryIn({ fields }: PackageTable): string | undefined {
  const registry = textOf(tableOf(fields.source).registry);
  return registry && /^https?:/i.test(registry) ? registryOf(registry) : undefined;
}

function directUrl(source: Table, files: Table[]): string | undefined {
  if (typeof source.url === "string") return withHash(source.url, textOf(files.find(({ hash }) => hash)?.hash));
  const [, url, query, commit] = /^([^?#]+)([^#]*)#?(.*)/s.exec(textOf(source.git) ?? "") ?? [];
  return url && gitUrl(url, commit, new URLSearchParams(query).get("subdirectory") ?? undefined);
}

/** uv writes markers on the edges between packages, so a package's markers are collected along the paths to it. */
function pathsTo(packages: PackageTable[], manifest: Table): Map<PackageTable, DependencyPaths> {
  const named = new Map<unknown, PackageTable[]>();
  for (const pkg of packages) named.set(pkg.name, [...(named.get(pkg.name) ?? []), pkg]);
  const paths = new Map<PackageTable, DependencyPaths>();
  const queue: [PackageTable, string[]][] = [];
  const reach = (pkg: PackageTable, path: string[]): void => {
    const known = paths.get(pkg) ?? [];
    if (known.some((other) => other.every((marker) => path.includes(marker)))) return;
    const taken = known.length < MAX_PATHS ? path : [];
    paths.set(pkg, [...known.filter((other) => !taken.every((marker) => other.includes(marker))), taken]);
    queue.push([pkg, taken]);
  };
  const follow = (lists: unknown[], path: string[]): void => {
    for (const { name, version, marker } of lists.flatMap(listOf).map(tableOf)) {
      const further = typeof marker === "string" && !path.includes(marker) ? [...path, marker] : path;
      for (const pkg of named.get(name) ?? []) if (!version || pkg.fields.version === version) reach(pkg, further);
    }
  };
  const groups = (table: unknown): unknown[] => Object.values(tableOf(table));

  follow([manifest.requirements, ...groups(manifest["dependency-groups"])], []);
  for (const pkg of packages) {
    const { virtual, editable } = tableOf(pkg.fields.source);
    if ((virtual ?? editable) !== undefined) reach(pkg, []);
  }
  for (const [{ fields }, path] of queue) {
    follow(
      [fields.dependencies, ...groups(fields["optional-dependencies"]), ...groups(fields["dev-dependencies"])],
      path,
    );
  }
  return paths;
}

function markerOf(paths: DependencyPaths = []): string {
  const text = paths.map((path) => path.map((marker) => `(${marker})`).join(" and ")).join(" or ");
  return text.length > MAX_MARKER_LENGTH ? "" : text;
}
