// A packument is a registry's metadata for one package: all its versions, and its dist-tags.
import semver from "semver";
import { isMapping } from "../../core/schema-errors.ts";
import { parseJsonObject, type Table, tableOf, textOf } from "../shared/fields.ts";
import type { IndexFormat } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { textPairs } from "./manifest.ts";

export interface Packument {
  name: string;
  tags: Map<string, string>;
  /** Newest first. */
  versions: Map<string, Table>;
  /** When each version was published. */
  times: Table;
}

/** Undefined for any other body. */
export function readPackument(stored: StoredFile): Packument | undefined {
  return mayBeMetadata(stored) ? stored.parsed(parsePackument) : undefined;
}

/** Rules out most other bodies by their first bytes. */
export function mayBeMetadata({ head }: StoredFile): boolean {
  const start = head.toString().trimStart();
  return start.startsWith("{") && /"(?:_id|name|versions|dist-tags)"/.test(start);
}

export const packumentFormat: IndexFormat = {
  items(index) {
    const versions = readPackument(index)?.versions;
    return versions && new Map([...versions].map(([version, { dist }]) => [version, textOf(tableOf(dist).tarball)]));
  },

  without(index, withheld) {
    const document = parseJsonObject(index.text()) ?? {};
    const kept = (value: unknown): Table =>
      Object.fromEntries(Object.entries(tableOf(value)).filter(([version]) => !withheld.has(version)));
    const versions = kept(document.versions);
    const visible = newestFirst(Object.keys(versions));
    const tags = textPairs(document["dist-tags"]).map(([tag, version]) => [
      tag,
      withheld.has(version) ? fallbackForTag(tag, version, visible) : version,
    ]);
    const time = isMapping(document.time) ? kept(document.time) : document.time;
    return JSON.stringify({ ...document, "dist-tags": Object.fromEntries(tags), versions, time });
  },
};

function parsePackument(stored: StoredFile): Packument | undefined {
  const { name, versions, time, "dist-tags": tags } = parseJsonObject(stored.text()) ?? {};
  if (typeof name !== "string" || !isMapping(versions)) return undefined;
  const installable = Object.keys(versions).filter((version) => isMapping(tableOf(versions[version]).dist));
  if (installable.length === 0 && !isMapping(tags)) return undefined;
  return {
    name,
    tags: new Map(textPairs(tags)),
    times: tableOf(time),
    versions: new Map(newestFirst(installable).map((version) => [version, tableOf(versions[version])])),
  };
}

function newestFirst(versions: string[]): string[] {
  const parsed = versions.flatMap((version) => semver.parse(version, true) ?? []);
  return parsed.sort((a, b) => b.compare(a)).map(({ raw }) => raw);
}

/**
 * The version that the tag most likely named before. Clients fail without `latest`, so it falls back to any version.
 */
function fallbackForTag(tag: string, version: string, visible: string[]): string | undefined {
  const channelOf = (other: string): unknown => {
    const first = semver.prerelease(other, true)?.[0];
    return typeof first === "number" ? 0 : first;
  };
  const earlier = semver.valid(version, true) ? visible.filter((other) => semver.lt(other, version, true)) : visible;
  const alike = earlier.find((other) => channelOf(other) === channelOf(version));
  return alike ?? (tag === "latest" ? (earlier[0] ?? visible[0]) : undefined);
}
