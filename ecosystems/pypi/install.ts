// What one run of pip is asked to install, and how that is written as a package spec.
import { VaultError } from "../../core/error.ts";
import { quote } from "../../core/input-file.ts";
import { parseUrl } from "../../core/url.ts";
import { withoutCredentials } from "../../core/url-credentials.ts";
import { baseUrlOf } from "../shared/base-url.ts";
import { textOf } from "../shared/fields.ts";
import type { PackageSpec } from "../shared/request.ts";
import { formatRequirement, formatRequirementParts, parseRequirement, type Requirement } from "./requirement.ts";

export interface Install {
  requirements: Requirement[];
  /** Constraints limit the versions of a project, but do not cause it to be installed. */
  constraints: Requirement[];
  /** The main index and then the extra ones. pip chooses among the files of them all. */
  registries: string[];
  /** Pages or files that pip chooses from too. */
  findLinks: string[];
  /** `registries` are not used. */
  noIndex: boolean;
  prereleases: boolean;
  /** The projects whose wheels, or whose sources, are not to be used. `:all:` stands for any. */
  noBinary: string[];
  onlyBinary: string[];
  /** The SHA-256 of each file that a lock file allows. Empty: any. */
  hashes: string[];
  /** The URLs that a lock file gives, each with its hash as the fragment. They are used instead of the index. */
  files: string[];
  /** The label of the only target that needs it. */
  target?: string;
}

// The items of `alongside` that are not requirements.
const LISTS = {
  "--no-binary": "noBinary",
  "--only-binary": "onlyBinary",
  "--find-links": "findLinks",
  "--hash": "hashes",
  "--file": "files",
} as const;
const CONSTRAINT = "--constraint";
const EXTRA_INDEX = "--extra-index-url";
const PRERELEASES = "--pre";
const NO_INDEX = "--no-index";

export function newInstall(registries: string[], requirements: Requirement[] = []): Install {
  const lists = { constraints: [], noBinary: [], onlyBinary: [], hashes: [], files: [], findLinks: [] };
  return { requirements, registries, prereleases: false, noIndex: false, ...lists };
}

/** pip installs what a source is built with in a run of its own, and passes on to it where to look. */
export function buildInstall(install: Install, requirements: Requirement[]): Install {
  const { registries, findLinks, noIndex, noBinary, onlyBinary } = install;
  return { ...newInstall(registries, requirements), findLinks, noIndex, noBinary, onlyBinary };
}

/** `install` must have a requirement. */
export function specOf(install: Install, { locked = false } = {}): PackageSpec {
  const [first, ...others] = install.requirements;
  const [name, version] = formatRequirementParts(first as Requirement);
  const alongside = [
    ...others.map(formatRequirement),
    ...install.constraints.map((constraint) => `${CONSTRAINT} ${formatRequirement(constraint)}`),
    ...install.registries.slice(1).map((registry) => `${EXTRA_INDEX} ${registry}`),
    ...(install.prereleases ? [PRERELEASES] : []),
    ...(install.noIndex ? [NO_INDEX] : []),
    ...Object.entries(LISTS).flatMap(([option, list]) => install[list].map((value) => `${option} ${value}`)),
  ];
  return {
    kind: "pypi",
    name,
    ...(version && { version }),
    registry: install.registries[0],
    ...(locked && { locked }),
    ...(alongside.length > 0 && { alongside }),
    ...(install.target && { detail: install.target }),
  };
}

export function installOf({ name, version = "", registry = "", alongside = [], detail }: PackageSpec): Install {
  // People who are used to other ecosystems write `*` or a bare version.
  const rest = version.trim().replace(/^\*$/, "").replace(/^v?\d/, "==$&");
  const install = newInstall([registryOf(registry)], [parseRequirementOrThrow(`${name} ${rest}`)]);
  for (const text of alongside) {
    const [option = ""] = text.split(" ", 1);
    const value = text.slice(option.length + 1);
    if (option === PRERELEASES) install.prereleases = true;
    else if (option === NO_INDEX) install.noIndex = true;
    else if (option === EXTRA_INDEX) install.registries.push(registryOf(value));
    else if (option === CONSTRAINT) install.constraints.push(parseRequirementOrThrow(value));
    else if (Object.hasOwn(LISTS, option)) install[LISTS[option as keyof typeof LISTS]].push(value);
    else install.requirements.push(parseRequirementOrThrow(text));
  }
  return { ...install, target: textOf(detail) };
}

/** With a final slash, and without a password, which must reach neither a miss log nor a report. */
export function registryOf(text: string): string {
  return baseUrlOf(parseUrl("url", text).url);
}

export function parseRequirementOrThrow(text: string): Requirement {
  const requirement = parseRequirement(text);
  if (requirement) return requirement;
  throw new VaultError(
    "input",
    `${quote(withoutCredentials(text.trim().slice(0, 200)))} is not a valid Python requirement`,
    {
      hint: "Write it as for pip, such as requests[socks]>=2.31.",
    },
  );
}
