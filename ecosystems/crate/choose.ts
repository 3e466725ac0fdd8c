// Which versions cargo takes. All lists have the newest first.
import { VaultError } from "../../core/error.ts";
import { quote } from "../../core/input-file.ts";
import { hasFeature } from "./features.ts";
import type { Release } from "./index-file.ts";
import { isExact, parseRequirement } from "./requirement.ts";

/** From 1.84 on, cargo can prefer versions that the project's Rust builds. For edition 2024 it does by default. */
const FIRST_RUST_AWARE_MINOR = 84;

/** The newest that fits, then what each older Rust would take in its place. Throws if none fits. */
export function chooseReleases(
  releases: readonly Release[],
  requirement: string | undefined,
  features: readonly string[],
): [Release, ...Release[]] {
  const matching = requirement === undefined ? preferStable(releases) : matchingReleases(releases, requirement);
  if (matching.length === 0) throw new VaultError("failed", `no version matches ${requirement ?? "*"}`);
  // A yanked version stays in the lock files that have it, so whoever names just that one gets it.
  const offered = isExact(requirement ?? "") ? matching : matching.filter(({ yanked }) => !yanked);
  if (offered.length === 0) throw new VaultError("failed", `every version that matches ${requirement} is yanked`);
  const [newest, ...older] = offered.filter((release) => features.every((feature) => hasFeature(release, feature)));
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
export function olderLines(releases: readonly Release[], count: number): string[] {
  const lines = preferStable(releases).map(({ order: { major, minor, patch } }) => {
    if (major > 0) return `${major}`;
    return minor > 0 ? `0.${minor}` : `0.0.${patch}`;
  });
  return [...new Set(lines)].slice(1, 1 + count);
}

function preferStable(releases: readonly Release[]): Release[] {
  const offered = releases.filter(({ yanked }) => !yanked);
  const stable = offered.filter(({ order }) => order.prerelease.length === 0);
  return stable.length > 0 ? stable : offered;
}

function matchingReleases(releases: readonly Release[], requirement: string): Release[] {
  const range = parseRequirement(requirement);
  if (range) return releases.filter(({ order }) => range.test(order));
  const hint = 'Write it as in Cargo.toml: "1.2", "=1.2.3" or ">=1.2, <1.5".';
  throw new VaultError("input", `${quote(requirement)} is no version requirement`, { hint });
}
