import pickManifest from "npm-pick-manifest";
import semver from "semver";
import type { Packument } from "./packument.ts";

/** Yarn 4's default `npmMinimalAgeGate`: it passes over what is younger. */
const MIN_AGE_MS = 24 * 60 * 60 * 1000;

/** What the clients take for a range or a tag, npm's choice first. Mostly they agree. */
export function pickVersions(packument: Packument, wanted: string): string[] {
  const picks =
    semver.validRange(wanted, true) === null ? picksOfTag(packument, wanted) : picksOfRange(packument, wanted);
  return [...new Set(picks.filter((version) => version !== undefined))];
}

function picksOfTag(packument: Packument, tag: string): (string | undefined)[] {
  const tagged = packument.tags.get(tag) ?? "";
  if (!packument.versions.has(tagged)) return [];
  const range = new semver.Range(`<=${tagged}`, true);
  return [tagged, [...packument.versions.keys()].find((version) => range.test(version) && isAged(packument, version))];
}

function picksOfRange(packument: Packument, wanted: string): (string | undefined)[] {
  const { tags, versions } = packument;
  const range = new semver.Range(wanted, true);
  const fitting = [...versions.keys()].filter((version) => range.test(version));
  const tagged = tags.get("latest") ?? "";
  const latest = versions.has(tagged) && (wanted === "*" || range.test(tagged)) ? tagged : undefined;
  const yarnClassic = latest ?? fitting[0];
  const yarnBerry = (among: string[]): string | undefined =>
    among.find((version) => !versions.get(version)?.deprecated) ?? among[0];
  const aged = fitting.filter((version) => isAged(packument, version));
  // pnpm takes `latest` as Yarn 1 does, and otherwise chooses as Yarn 2+ does.
  return [
    npmPick(packument, wanted, latest ? [latest, ...fitting] : fitting),
    yarnClassic,
    yarnBerry(fitting),
    yarnBerry(aged),
  ];
}

function isAged({ times }: Packument, version: string): boolean {
  const published = Date.parse(String(times[version]));
  return Number.isNaN(published) || Date.now() - published >= MIN_AGE_MS;
}

/** A range for each of the `count` release lines before `latest`'s. Before 1.0, each minor version is a line. */
export function olderLines({ tags, versions }: Packument, count: number): string[] {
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

/** npm avoids what is deprecated or whose `engines` exclude its Node, for which the one that runs here stands in. */
function npmPick({ name, tags, versions }: Packument, wanted: string, candidates: string[]): string | undefined {
  // Copies, since the library changes the manifest that it picks.
  const copies = candidates.map((version) => {
    const { engines, deprecated } = versions.get(version) ?? {};
    return [version, { version, engines, deprecated }] as const;
  });
  try {
    return pickManifest({ name, "dist-tags": Object.fromEntries(tags), versions: Object.fromEntries(copies) }, wanted)
      .version;
  } catch {
    return undefined;
  }
}
