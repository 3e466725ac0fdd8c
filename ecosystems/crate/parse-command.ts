import { basename } from "node:path";
import { parseArgs } from "node:util";
import semver from "semver";
import { isCrateName } from "./crate-name.ts";
import { ANY_CRATE } from "./git-source.ts";
import type { DeclaredDependency } from "./manifest.ts";

/** The options of `cargo`, `cargo add` and `cargo install` whose value could be mistaken for a crate. */
const WITH_VALUE = `base bin branch color config example git index lockfile-path manifest-path message-format path
  profile registry rename rev root tag target target-dir vers version`.split(/\s+/);
const WITH_SHORT_FORM = { features: "F", jobs: "j", package: "p", unstable: "Z" };

const OPTIONS = Object.fromEntries<{ type: "string"; multiple: true; short?: string }>([
  ...WITH_VALUE.map((name) => [name, { type: "string", multiple: true }] as const),
  ...Object.entries(WITH_SHORT_FORM).map(([name, short]) => [name, { type: "string", multiple: true, short }] as const),
]);

export interface CargoCommand {
  /** The subcommand, such as `build`. */
  subcommand?: string;
  /** The values of `--config`. */
  overrides: string[];
  manifestPath?: string;
  /** The value of `--path`. */
  path?: string;
  /** It has `--locked` or `--frozen`. */
  locked: boolean;
  /** The crates that `add` or `install` names. */
  named: DeclaredDependency[];
}

/** Undefined if the program is not cargo. */
export function parseCargoCommand([program = "", ...args]: readonly string[]): CargoCommand | undefined {
  if (basename(program, ".exe") !== "cargo") return undefined;
  const { values, positionals } = parseArgs({ args, options: OPTIONS, strict: false, allowPositionals: true });
  const all = (flag: string): string[] => [values[flag]].flat().filter((value) => typeof value === "string");
  const last = (flag: string): string | undefined => all(flag).at(-1);
  const [subcommand, ...specs] = positionals.filter((word) => !word.startsWith("+"));
  const revision = { branch: last("branch"), tag: last("tag"), rev: last("rev") };
  const source = { registry: last("registry"), index: last("index"), git: last("git"), ...revision };

  const declare = (spec: string): DeclaredDependency[] => {
    const [name = "", version = last("version") ?? last("vers")] = spec.split("@");
    if (!isCrateName(name)) return [];
    // A bare version is exact only for `cargo install`.
    const exact = subcommand === "install" && semver.valid(version) !== null;
    const requirement = version === "latest" ? undefined : exact ? `=${version?.replace(/^=/, "")}` : version;
    if (subcommand === "install") return [{ name, requirement, ...source }];
    const features = all("features")
      .flatMap((list) => list.split(/[\s,]+/))
      .map((feature) => (feature.startsWith(`${name}/`) ? feature.slice(name.length + 1) : feature))
      .filter((feature) => feature !== "" && !feature.includes("/"));
    if (!values["no-default-features"]) features.push("default");
    return [{ name, requirement, features, ...source }];
  };
  const namesCrates = (subcommand === "add" || subcommand === "install") && last("path") === undefined;
  return {
    subcommand,
    overrides: all("config"),
    manifestPath: last("manifest-path"),
    path: last("path"),
    locked: Boolean(values.locked ?? values.frozen),
    named: namesCrates ? (source.git && specs.length === 0 ? [ANY_CRATE] : specs).flatMap(declare) : [],
  };
}
