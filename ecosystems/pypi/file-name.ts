// The names of projects, and of their wheels and source archives.
import { percentDecode } from "../../core/url.ts";
import { parseVersion } from "./specifier.ts";
import type { WheelTags } from "./target.ts";

export interface FileName {
  /** Normalised. */
  project: string;
  version: string;
  /** Absent for a source archive. */
  tags?: WheelTags;
}

const SOURCE_SUFFIX = /\.(?:tar\.(?:gz|bz2|xz)|tgz|zip)$/i;
const MAX_NAME_LENGTH = 255;

export function isProjectName(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH && /^[a-z\d](?:[\w.-]*[a-z\d])?$/i.test(name);
}

/** PEP 503; for extras, PEP 685. */
export function normalizeName(name: string): string {
  return name.replace(/[-_.]+/g, "-").toLowerCase();
}

/** The last part of a URL's path, decoded. */
export function fileNameOf({ pathname }: URL): string {
  return percentDecode(pathname.slice(pathname.lastIndexOf("/") + 1)).toString();
}

/** Undefined for eggs, installers, and other files that pip ignores. */
export function parseFileName(name: string): FileName | undefined {
  if (name.length > MAX_NAME_LENGTH) return undefined;
  if (name.endsWith(".whl")) {
    const parts = name.slice(0, -".whl".length).split("-");
    if (parts.length !== 5 && parts.length !== 6) return undefined;
    const [pythons = [], abis = [], platforms = []] = parts.slice(-3).map((tags) => tags.toLowerCase().split("."));
    const named = valid(parts[0] as string, parts[1] as string);
    return named && { ...named, tags: { pythons, abis, platforms } };
  }
  if (!SOURCE_SUFFIX.test(name)) return undefined;
  // Old archives have dashes in both the name and the version. `a-2-1.0` is version 1.0, since 2-1.0 is not valid.
  const stem = name.replace(SOURCE_SUFFIX, "");
  for (const { index } of stem.matchAll(/-/g)) {
    const named = valid(stem.slice(0, index), stem.slice(index + 1));
    if (named) return named;
  }
  return undefined;
}

function valid(project: string, version: string): FileName | undefined {
  return isProjectName(project) && parseVersion(version) ? { project: normalizeName(project), version } : undefined;
}
