// Which versions cargo chooses. All lists have the newest first.
import { VaultError } from "../../core/error.ts";
import { quote } from "../../core/input-file.ts";
import { hasFeature } from "./features.ts";
import type { Release } from "./index-file.ts";
import { isExact, parseRequirement } from "./requirement.ts";

/**
 * From 1.84 on, cargo can prefer versions that the project's Rust version can build. Edition 2024 does so by default.
 */
const FIRST_RUST_AWARE_MINOR = 84;

/** The newest matching version, followed by the one that each older Rust would choose. Throws if none matches. */
export function chooseReleases(
  releases: readonly Release[],
  requirement: string | undefined,
  features: readonly string[],
): [Release, ...Release[]] {
  const matching = requirement === undefined ? preferStable(releases) : matchingReleases(releases, requirement);
  if (matching.length === 0) throw new VaultError("failed", `no version matches ${requirement ?? "*"}`);
  // Lock files keep using a yanked version, so an exact requirement still gets it.
  const available = isExact(requirement ?? "") ? matching : matching.filter(({ yanked }) => !yanked);
  if (available.length === 0) throw new VaultError("failed", `every version that matches ${requirement} is yanked`);
  const [newest, ...older] = available.filter((release) => features.every((feature) => hasFeature(release, feature)));
  if (!newest) throw new VaultError("failed", `no matching version has the features ${quote(features.join(", "))}`);

  const chosen: [Release, ...Release[]] = [newest];
  let needed = newest.rustMinor;
  for (const release of older) {
    if (needed <= FIRST_RUST_AWARE_MINOR) break;
    if (release.rustMinor >= needed) continue;
    chosen.push(release);
    needed = release.rustMinor;
  }
  return chosen;
}

/** A requirement for each of the `count` release lines before the newest: `2`, `0.9`, `0.0.4`. */
export function olderReleaseLines(releases: readonly Release[], count: number): string[] {
  const lines = preferStable(releases).map(({ parsedVersion: { major, minor, patch } }) => {
    if (major > 0) return `${major}`;
    return minor > 0 ? `0.${minor}` : `0.0.${patch}`;
  });
  return [...new Set(lines)].slice(1, 1 + count);
}

function preferStable(releases: readonly Release[]): Release[] {
  const available = releases.filter(({ yanked }) => !yanked);
  const stable = available.filter(({ parsedVersion }) => parsedVersion.prerelease.length === 0);
  return stable.length > 0 ? stable : available;
}

function matchingReleases(releases: readonly Release[], requirement: string): Release[] {
  const range = parseRequirement(requirement);
  if (range) return releases.filter(({ parsedVersion }) => range.test(parsedVersion));
  const hint = 'Write it as in Cargo.toml: "1.2", "=1.2.3" or ">=1.2, <1.5".';
  throw new VaultError("input", `${quote(requirement)} is not a valid version requirement`, { hint });
}
