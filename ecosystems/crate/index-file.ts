// A crate's file in a sparse index: one line of JSON for each version.
import semver, { type SemVer } from "semver";
import { jsonTable, listOf, numberOf, type Table, tableOf, textOf, textsOf } from "../shared/fields.ts";
import type { IndexFormat } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { isCrateName } from "./crate-name.ts";
import { parseIndexUrl } from "./registry.ts";

/** cargo ignores lines with a later schema version. */
const LAST_SCHEMA = 2;

export interface Release {
  name: string;
  /** As published, with any build metadata. */
  version: string;
  parsedVersion: SemVer;
  checksum: string;
  yanked: boolean;
  /** The `N` of the oldest Rust 1.N that builds it; 0 if it does not say. */
  rustMinor: number;
  /** Without dev-dependencies, which cargo never resolves for a dependency. */
  dependencies: Dependency[];
  features: Map<string, string[]>;
}

export interface Dependency {
  /** The name that features use for it. It differs from `name` if the dependency is renamed. */
  alias: string;
  name: string;
  requirement: string;
  /** With `default`, unless that is turned off. */
  features: string[];
  optional: boolean;
  /** The index of another registry. */
  index?: string;
}

export const indexFormat: IndexFormat = {
  items(index) {
    const releases = parseIndexUrl(index.url) ? index.parsed(readReleases) : [];
    return releases.length > 0 ? new Map(releases.map(({ version }) => [version, undefined])) : undefined;
  },
  // Marked as yanked instead of removed, so that a lock file still requests the .crate and the miss is logged.
  without(index, withheld) {
    const mark = (line: string): string => {
      const fields = jsonTable(line);
      return withheld.has(textOf(fields.vers) ?? "") ? JSON.stringify({ ...fields, yanked: true }) : line;
    };
    return (index.lines() ?? []).map(mark).join("\n");
  },
};

/** Newest first. Like cargo, it ignores lines that it cannot parse. */
export function readReleases(index: StoredFile): Release[] {
  if (!index.head.includes('{"') && !index.head.includes('{ "')) return [];
  return (index.lines() ?? [])
    .flatMap((line) => releaseOf(jsonTable(line)) ?? [])
    .sort((a, b) => b.parsedVersion.compare(a.parsedVersion));
}

function releaseOf(fields: Table): Release | undefined {
  const [name = "", version = "", checksum = ""] = [fields.name, fields.vers, fields.cksum].map(textOf);
  const parsedVersion = /^\d\S*$/.test(version) ? semver.parse(version) : null;
  if (!parsedVersion || !isCrateName(name) || !/^[\da-f]{64}$/.test(checksum) || numberOf(fields.v) > LAST_SCHEMA)
    return;
  const features = new Map<string, string[]>();
  for (const [feature, values] of [fields.features, fields.features2].map(tableOf).flatMap(Object.entries)) {
    features.set(feature, [...(features.get(feature) ?? []), ...textsOf(values)]);
  }
  return {
    name,
    version,
    parsedVersion,
    checksum,
    yanked: fields.yanked === true,
    rustMinor: Number(/^1\.(\d+)/.exec(textOf(fields.rust_version) ?? "")?.[1] ?? 0),
    dependencies: listOf(fields.deps)
      .map(tableOf)
      .filter(({ kind }) => kind !== "dev")
      .map(dependencyOf),
    features,
  };
}

function dependencyOf(fields: Table): Dependency {
  const alias = textOf(fields.name) ?? "";
  return {
    alias,
    name: textOf(fields.package) ?? alias,
    requirement: textOf(fields.req) ?? "*",
    features: [...textsOf(fields.features).filter(Boolean), ...(fields.default_features === false ? [] : ["default"])],
    optional: fields.optional === true,
    index: textOf(fields.registry),
  };
}
