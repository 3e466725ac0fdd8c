// A package.json, or one version in a packument. Anybody may have written it, so a field of the wrong type is absent.
import { parseJsonWithLimits } from "../../core/json-limits.ts";
import { isMapping } from "../../core/schema-errors.ts";
import { type Table, tableOf } from "../shared/fields.ts";
import type { Platform } from "../shared/options.ts";

export interface Dependency {
  name: string;
  specifier: string;
  /** Only Yarn asks for a `yarn-only` one: what is bundled in the tarball, and the node-gyp that a script implies. */
  role: "required" | "optional" | "yarn-only" | "optional-peer";
}

const RUNS_NODE_GYP = /\b(?:node-gyp|prebuild-install)\b/;

export function dependenciesOf(manifest: Table, { withDev = false } = {}): Dependency[] {
  const optional = new Map(textEntries(manifest.optionalDependencies));
  const bundle = manifest.bundleDependencies ?? manifest.bundledDependencies;
  const bundled = new Set(oneOrMore(bundle));
  const peerNotes = tableOf(manifest.peerDependenciesMeta);
  const read = (field: string, roleOf: (name: string) => Dependency["role"]): Dependency[] =>
    textEntries(manifest[field]).map(([name, specifier]) => ({ name, specifier, role: roleOf(name) }));
  return [
    ...read("dependencies", (name) => (bundle === true || bundled.has(name) ? "yarn-only" : "required")).filter(
      ({ name }) => !optional.has(name),
    ),
    ...read("optionalDependencies", () => "optional"),
    ...read("peerDependencies", (name) => (tableOf(peerNotes[name]).optional ? "optional-peer" : "required")),
    ...(withDev ? read("devDependencies", () => "required") : []),
  ];
}

/** Yarn 2+ adds it to a registry's package whose scripts run it, as those of fsevents do. */
export function impliedDependencies(manifest: Table): Dependency[] {
  const isNamed = [manifest.dependencies, manifest.peerDependencies].some((table) => "node-gyp" in tableOf(table));
  const isRun = textEntries(manifest.scripts).some(([, script]) => RUNS_NODE_GYP.test(script));
  return isRun && !isNamed ? [{ name: "node-gyp", specifier: "latest", role: "yarn-only" }] : [];
}

/** Whether its `os`, `cpu` and `libc` admit one of the platforms. */
export function runsOn(manifest: Table, platforms: readonly Platform[]): boolean {
  return platforms.some(
    ({ os, cpu, libc }) =>
      admits(manifest.os, os) && admits(manifest.cpu, cpu) && (!libc || admits(manifest.libc, libc)),
  );
}

/** Undefined for anything but a JSON object. */
export function parseFields(text: string | undefined): Table | undefined {
  try {
    const value = parseJsonWithLimits(text ?? "");
    return isMapping(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The entries of a mapping whose values are text. */
export function textEntries(value: unknown): [string, string][] {
  return Object.entries(tableOf(value)).filter((entry): entry is [string, string] => typeof entry[1] === "string");
}

/** A list of texts, for which npm also takes a single one. */
export function oneOrMore(value: unknown): string[] {
  return [value].flat().filter((item) => typeof item === "string");
}

function admits(field: unknown, value: string): boolean {
  const list = oneOrMore(field);
  if (list.includes(`!${value}`)) return false;
  return list.includes(value) || list.includes("any") || list.every((item) => item.startsWith("!"));
}
