// A module's `@v/list`, and the `.info` and `@latest` documents.

import semver from "semver";
import { parseJsonObject } from "../shared/fields.ts";
import type { IndexFormat } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { isPseudoVersion, isVersion } from "./module.ts";

export const versionList: IndexFormat = {
  items(index) {
    const versions = index.url.pathname.endsWith("/@v/list") ? index.parsed(parseVersionList) : undefined;
    return versions && new Map(versions.map((version) => [version, undefined]));
  },
  without(index, withheld) {
    const lines = index.lines() ?? [];
    return lines.filter((line) => !withheld.has(firstWord(line))).join("\n");
  },
};

/** The versions, lowest first. Undefined if the file has text but no version, like a login page. */
export function parseVersionList(list: StoredFile): string[] | undefined {
  const words = list.lines()?.map(firstWord).filter(Boolean);
  if (!words) return undefined;
  const versions = words.filter(isVersion);
  return words.length > 0 && versions.length === 0 ? undefined : semver.sort(versions);
}

/** The versions that a query chooses from. */
export function taggedVersions(list: StoredFile): string[] {
  return (list.parsed(parseVersionList) ?? []).filter((version) => !isPseudoVersion(version));
}

export function versionInInfo(info: StoredFile | undefined): string | undefined {
  const version = parseJsonObject(info?.text())?.Version;
  return typeof version === "string" && isVersion(version) ? version : undefined;
}

/** A time may follow the version. */
function firstWord(line: string): string {
  return /\S+/.exec(line)?.[0] ?? "";
}
