import { resolve } from "node:path";
import { listOf, type Table, tableOf, textOf } from "../shared/fields.ts";
import type { LocatedRequest, Project } from "../shared/project.ts";
import { parseToml } from "../shared/toml.ts";
import { gitUrl } from "./git-url.ts";
import { uvIndexes } from "./index-settings.ts";
import { registryOf } from "./install.ts";
import {
  buildDemands,
  damaged,
  entriesOf,
  type LockEntry,
  lockedRequests,
  pythonMarker,
  withHash,
} from "./locked-package.ts";

/** The ways that lead to a package, each as the markers that must hold along it. */
type Ways = string[][];

/** Past either of these, a package is taken to be needed everywhere. A miss log has no room for longer markers. */
const MAX_WAYS = 16;
const MAX_MARKER_LENGTH = 1500;

/** uv takes each file from the URL that is locked, and reads an index only for what builds a source. */
export function readUvLock(text: string, project: Project): LocatedRequest[] {
  const lock = parseToml(text);
  if (lock.version !== 1) throw damaged(1, "this is no uv.lock of version 1");
  const entries = entriesOf(lock, "package", text);
  const ways = waysTo(entries, tableOf(lock.manifest));
  const python = pythonMarker(textOf(lock["requires-python"]), project);
  const indexes = uvIndexes(project, entries.map(registryIn).find(Boolean));

  return entries.flatMap((entry): LocatedRequest[] => {
    const { fields, line, name } = entry;
    const source = tableOf(fields.source);
    if (Object.keys(source).length === 0) throw damaged(line, "a package lacks its source");
    if (source.virtual !== undefined) return [];
    const folder = textOf(source.editable ?? source.directory);
    if (folder !== undefined) {
      return buildDemands(entry, resolve(project.folder, folder), source.editable !== undefined, indexes);
    }
    const files = [...listOf(fields.wheels), fields.sdist].map(tableOf);
    const urls = files.flatMap(({ url, hash }) => (typeof url === "string" ? withHash(url, textOf(hash)) : []));
    const markers = [python, markerOf(ways.get(entry))];
    const url = directUrl(source, files);
    if (url) return lockedRequests(entry, { url, markers, registries: indexes }, project);
    const registry = registryIn(entry);
    if (urls.length > 0) {
      const registries = [...new Set([...(registry ? [registry] : []), ...indexes])];
      return lockedRequests(entry, { files: urls, markers, registries }, project);
    }
    if (registry) project.warn(`${name} is left out: the lock file gives no file for it`, line);
    return [];
  });
}

function registryIn({ fields }: LockEntry): string | undefined {
  const registry = textOf(tableOf(fields.source).registry);
  return registry && /^https?:/i.test(registry) ? registryOf(registry) : undefined;
}

function directUrl(source: Table, files: Table[]): string | undefined {
  if (typeof source.url === "string") return withHash(source.url, textOf(files.find(({ hash }) => hash)?.hash));
  const [, url, query, commit] = /^([^?#]+)([^#]*)#?(.*)/s.exec(textOf(source.git) ?? "") ?? [];
  return url && gitUrl(url, commit, new URLSearchParams(query).get("subdirectory") ?? undefined);
}

/** uv writes markers on the edges between packages, so those of a package are gathered along the ways to it. */
function waysTo(entries: LockEntry[], manifest: Table): Map<LockEntry, Ways> {
  const named = new Map<unknown, LockEntry[]>();
  for (const entry of entries) named.set(entry.name, [...(named.get(entry.name) ?? []), entry]);
  const ways = new Map<LockEntry, Ways>();
  const queue: [LockEntry, string[]][] = [];
  const reach = (entry: LockEntry, way: string[]): void => {
    const known = ways.get(entry) ?? [];
    if (known.some((other) => other.every((marker) => way.includes(marker)))) return;
    const taken = known.length < MAX_WAYS ? way : [];
    ways.set(entry, [...known.filter((other) => !taken.every((marker) => other.includes(marker))), taken]);
    queue.push([entry, taken]);
  };
  const follow = (lists: unknown[], way: string[]): void => {
    for (const { name, version, marker } of lists.flatMap(listOf).map(tableOf)) {
      const further = typeof marker === "string" && !way.includes(marker) ? [...way, marker] : way;
      for (const entry of named.get(name) ?? [])
        if (!version || entry.fields.version === version) reach(entry, further);
    }
  };
  const groups = (table: unknown): unknown[] => Object.values(tableOf(table));

  follow([manifest.requirements, ...groups(manifest["dependency-groups"])], []);
  for (const entry of entries) {
    const { virtual, editable } = tableOf(entry.fields.source);
    if ((virtual ?? editable) !== undefined) reach(entry, []);
  }
  for (const [{ fields }, way] of queue) {
    follow(
      [fields.dependencies, ...groups(fields["optional-dependencies"]), ...groups(fields["dev-dependencies"])],
      way,
    );
  }
  return ways;
}

function markerOf(ways: Ways = []): string {
  const text = ways.map((way) => way.map((marker) => `(${marker})`).join(" and ")).join(" or ");
  return text.length > MAX_MARKER_LENGTH ? "" : text;
}
