// Chooses a version as the go command does: https://go.dev/ref/mod#version-queries
import semver from "semver";
import { VaultError } from "../../core/error.ts";
import { quote } from "../../core/input-file.ts";
import type { Download } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import { fullVersion, isVersion, type Module, moduleFile, moduleUrl } from "./module.ts";
import { type GoMod, readGoMod } from "./parse-go-mod.ts";
import { taggedVersions, versionInInfo } from "./version-list.ts";

export interface Resolution {
  /** Undefined if the proxy has no such module, or no such version of it. */
  version: string | undefined;
  /** The versions whose go.mod Go reads while it chooses. */
  consulted: Module[];
  /** The versions that `@v/list` must show for a client to make the same choice. */
  toRelease: string[];
}

interface Range {
  matches(version: string): boolean;
  prefersLowest?: boolean;
  /** The version that the query names, if any. */
  bound?: string;
}

const ANY: Range = { matches: () => true };
const COMPARISONS = { "<": semver.lt, "<=": semver.lte, ">": semver.gt, ">=": semver.gte };

/** Go's first request for a query. If the file is missing, Go concludes that the path is not a module. */
export function probeFor(proxy: string, path: string, query: string): Download {
  return rangeOf(query)
    ? listOf(proxy, path)
    : { ...moduleFile(proxy, { path, version: query }, "info"), optional: true };
}

export function listOf(proxy: string, path: string): Download {
  return { url: moduleUrl(proxy, path, "@v/list"), optional: true };
}

export function resolveQuery(proxy: string, path: string, query: string, context: ResolveContext): Resolution {
  const range = rangeOf(query);
  const probe = context.read(probeFor(proxy, path, query));
  if (!range || !probe) return { version: versionInInfo(probe), consulted: [], toRelease: [] };

  const consulted: Module[] = [];
  const consult = (version: string): GoMod | undefined => {
    consulted.push({ path, version });
    context.download({ ...moduleFile(proxy, { path, version }, "info"), optional: true });
    return context.read({ ...moduleFile(proxy, { path, version }, "mod"), optional: true })?.parsed(readGoMod);
  };
  const untagged = (): string | undefined =>
    versionInInfo(context.read({ url: moduleUrl(proxy, path, "@latest"), optional: true }));
  const tagged = taggedVersions(probe);

  // Retractions are in the go.mod of the version that would be the latest without them.
  const newest = choose(tagged, ANY, consult) ?? untagged();
  const retracts = (newest && consult(newest)?.retracts) || [];
  const isRetracted = (version: string): boolean =>
    retracts.some(({ low, high }) => semver.gte(version, low) && semver.lte(version, high));

  const allowed = tagged.filter((version) => range.matches(version) && !isRetracted(version));
  const chosen = choose(allowed, range, consult) ?? (range === ANY ? untagged() : undefined);
  const version = chosen && !isRetracted(chosen) ? chosen : undefined;
  const shown = [version, newest && isRetracted(newest) ? newest : undefined];
  return { version, consulted, toRelease: tagged.filter((listed) => shown.includes(listed)) };
}

function choose(versions: string[], range: Range, consult: (version: string) => GoMod | undefined): string | undefined {
  const compatible = versions.filter((version) => !version.endsWith("+incompatible"));
  const last = compatible.at(-1);
  const asksForIncompatible = range.bound !== undefined && semver.major(range.bound) >= 2;
  // Once a module has a go.mod of its own, the higher tags from before it was a module no longer count.
  const isInDoubt = last !== undefined && compatible.length < versions.length && !asksForIncompatible;
  const candidates = isInDoubt && consult(last)?.isSynthesized === false ? compatible : versions;
  const releases = candidates.filter((version) => !semver.prerelease(version));
  return (releases.length > 0 ? releases : candidates).at(range.prefersLowest ? 0 : -1);
}

/** Undefined for a version, branch or commit, which the proxy resolves. */
function rangeOf(query: string): Range | undefined {
  if (query === "latest" || query === "upgrade") return ANY;
  if (isVersion(query)) return undefined;
  const operator = /^[<>]=?/.exec(query)?.[0] as keyof typeof COMPARISONS | undefined;
  const bound = fullVersion(query.slice(operator?.length));
  if (bound && operator) {
    return { bound, matches: (version) => COMPARISONS[operator](version, bound), prefersLowest: operator[0] === ">" };
  }
  if (bound) return { bound, matches: (version) => version.startsWith(`${query}.`) && semver.gte(version, bound) };
  if (/^\w[\w.+-]{0,255}$/.test(query)) return undefined;
  throw new VaultError("input", `${quote(query)} is not a valid Go module version`, {
    hint: "Write it as for go get: v1.2.3, v1.2, <v1.3.0, latest, a branch or a commit.",
  });
}
