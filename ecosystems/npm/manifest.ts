// A package.json, or one version in a packument. Anybody may have written it, so a field of the wrong type is ignored.
import { type Table, tableOf } from "../shared/fields.ts";
import type { Platform } from "../shared/options.ts";

export interface Dependency {
  name: string;
  specifier: string;
  /** Only Yarn requests `yarn-only` dependencies: bundled ones, and the node-gyp that a script implies. */
  role: "required" | "optional" | "yarn-only" | "optional-peer";
}

const RUNS_NODE_GYP = /\b(?:node-gyp|prebuild-install)\b/;

export function dependenciesOf(manifest: Table, { withDev = false } = {}): Dependency[] {
  const optional = new Map(textPairs(manifest.optionalDependencies));
  const bundle = manifest.bundleDependencies ?? manifest.bundledDependencies;
  const bundled = new Set(oneOrMore(bundle));
  const peerMeta = tableOf(manifest.peerDependenciesMeta);
  const read = (field: string, roleOf: (name: string) => Dependency["role"]): Dependency[] =>
    textPairs(manifest[field]).map(([name, specifier]) => ({ name, specifier, role: roleOf(name) }));
  return [
    ...read("dependencies", (name) => (bundle === true || bundled.has(name) ? "yarn-only" : "required")).filter(
      ({ name }) => !optional.has(name),
    ),
    ...read("optionalDependencies", () => "optional"),
    ...read("peerDependencies", (name) => (tableOf(peerMeta[name]).optional ? "optional-peer" : "required")),
    ...(withDev ? read("devDependencies", () => "required") : []),
  ];
}

/** Yarn 2+ adds node-gyp to a registry package whose scripts run it, such as fsevents. */
export function impliedDependencies(manifest: Table): Dependency[] {
  const isNamed = [manifest.dependencies, manifest.peerDependencies].some((table) => "node-gyp" in tableOf(table));
  const isRun = textPairs(manifest.scripts).some(([, script]) => RUNS_NODE_GYP.test(script));
  return isRun && !isNamed ? [{ name: "node-gyp", specifier: "latest", role: "yarn-only" }] : [];
}

/** To write a lock file, npm looks inside a tarball that has bundled packages or a lock file, for any platform. */
export function isOpenedForLock(manifest: Table): boolean {
  const bundle = manifest.bundleDependencies ?? manifest.bundledDependencies;
  return bundle === true || oneOrMore(bundle).length > 0 || manifest._hasShrinkwrap === true;
}

/** Whether its `os`, `cpu` and `libc` allow one of the platforms. */
export function runsOn(manifest: Table, platforms: readonly Platform[]): boolean {
  return platforms.some(
    ({ os, cpu, libc }) =>
      allows(manifest.os, os) && allows(manifest.cpu, cpu) && (!libc || allows(manifest.libc, libc)),
  );
}

/** The key-value pairs of a mapping whose values are strings. */
export function textPairs(value: unknown): [string, string][] {
  return Object.entries(tableOf(value)).filter((pair): pair is [string, string] => typeof pair[1] === "string");
}

/** Reads a list of strings. npm also accepts a single string there. */
export function oneOrMore(value: unknown): string[] {
  return [value].flat().filter((item) => typeof item === "string");
}

function allows(field: unknown, value: string): boolean {
  const list = oneOrMore(field);
  if (list.includes(`!${value}`)) return false;
  return list.includes(value) || list.includes("any") || list.every((item) => item.startsWith("!"));
}
