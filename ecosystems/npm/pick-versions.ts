import pickManifest from "npm-pick-manifest";
import semver from "semver";
import type { Packument } from "./packument.ts";

/** Yarn 4's default `npmMinimalAgeGate`: it skips versions that are younger. */
const MIN_AGE_MS = 24 * 60 * 60 * 1000;

/** The versions that the clients pick for a range or a tag, npm's first. Usually they agree. */
export function pickVersions(packument: Packument, selector: string): string[] {
  const picks =
    semver.validRange(selector, true) === null ? picksOfTag(packument, selector) : picksOfRange(packument, selector);
  return [...new Set(picks.filter((version) => version !== undefined))];
}

function picksOfTag(packument: Packument, tag: string): (string | undefined)[] {
  const tagged = packument.tags.get(tag) ?? "";
  if (!packument.versions.has(tagged)) return [];
  const range = new semver.Range(`<=${tagged}`, true);
  return [
    tagged,
    [...packument.versions.keys()].find((version) => range.test(version) && isOldEnough(packument, version)),
  ];
}

function picksOfRange(packument: Packument, selector: string): (string | undefined)[] {
  const { tags, versions } = packument;
  const range = new semver.Range(selector, true);
  const matching = [...versions.keys()].filter((version) => range.test(version));
  const tagged = tags.get("latest") ?? "";
  const latest = versions.has(tagged) && (selector === "*" || range.test(tagged)) ? tagged : undefined;
  const yarnClassic = latest ?? matching[0];
  const yarnBerry = (among: string[]): string | undefined =>
    among.find((version) => !versions.get(version)?.deprecated) ?? among[0];
  const oldEnough = matching.filter((version) => isOldEnough(packument, version));
  // pnpm prefers `latest` as Yarn 1 does, and otherwise picks as Yarn 2+ does.
  return [
    npmPick(packument, selector, latest ? [latest, ...matching] : matching),
    yarnClassic,
    yarnBerry(matching),
    yarnBerry(oldEnough),
  ];
}

function isOldEnough({ times }: Packument, version: string): boolean {
  const published = Date.parse(String(times[version]));
  return Number.isNaN(published) || Date.now() - published >= MIN_AGE_MS;
}

/** A range for each of the `count` release lines before `latest`'s. Before 1.0, each minor version is a line. */
export function olderReleaseLines({ tags, versions }: Packument, count: number): string[] {
  const releases = [...versions.keys()].filter((version) => !semver.prerelease(version, true));
  const newest = semver.valid(tags.get("latest"), true) ?? releases[0];
  if (newest === undefined) return [];
  const lines = new Set(releases.filter((version) => semver.lt(version, newest, true)).map(lineOf));
  lines.delete(lineOf(newest));
  return [...lines].slice(0, count);
}

function lineOf(version: string): string {
  const { major, minor } = new semver.SemVer(version, true);
  return major > 0 ? `${major}.x` : `0.${minor}.x`;
}

/**
 * npm avoids versions that are deprecated, or whose `engines` exclude its Node. We assume that is the Node running
 * here.
 */
function npmPick({ name, tags, versions }: Packument, selector: string, candidates: string[]): string | undefined {
  // Copies, since the library changes the manifest that it picks.
  const copies = candidates.map((version) => {
    const { engines, deprecated } = versions.get(version) ?? {};
    return [version, { version, engines, deprecated }] as const;
  });
  try {
    return pickManifest({ name, "dist-tags": Object.fromEntries(tags), versions: Object.fromEntries(copies) }, selector)
      .version;
  } catch {
    return undefined;
  }
}
