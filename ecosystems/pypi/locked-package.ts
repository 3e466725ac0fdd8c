// What uv.lock, poetry.lock, pylock.toml and requirements with hashes have in common.

import { quote } from "../../core/input-file.ts";
import { TextError } from "../../core/text.ts";
import { specWithoutCredentials } from "../../core/url-credentials.ts";
import { isObjectId } from "../../git/refs.ts";
import { listOf, type Table, tableOf, textOf } from "../shared/fields.ts";
import type { LocatedRequest, Project } from "../shared/project.ts";
import type { Request } from "../shared/request.ts";
import { tableLines } from "../shared/toml.ts";
import { parseGitSource } from "./git-source.ts";
import { type Install, newInstall, specOf } from "./install.ts";
import { buildRequirements } from "./local-project.ts";
import { mayApply } from "./marker.ts";
import { filesFor } from "./releases.ts";
import { parseRequirement, type Requirement } from "./requirement.ts";
import { integrityOf, linkOf, lockedFile, type PackageFile } from "./simple-index.ts";
import { parseSpecifier } from "./specifier.ts";
import { targetsOf } from "./target.ts";

/** One package's table in a TOML lock file. */
export interface PackageTable {
  name: string;
  fields: Table;
  line: number;
}

export interface LockedPackage extends Partial<Pick<Install, "files" | "hashes">> {
  /** Used instead of the table's version: a file's URL, or a git source. */
  url?: string;
  /** The package is installed where all of these markers are true. */
  markers: (string | undefined)[];
  registries: string[];
}

export function packageTablesOf(lock: Table, key: string, text: string): PackageTable[] {
  const lines = tableLines(text, key);
  return listOf(lock[key]).map((item, at) => {
    const fields = tableOf(item);
    const [name, line = 1] = [textOf(fields.name), lines[at]];
    if (name === undefined) throw lockFileError(line, "a package has no name");
    return { name, fields, line };
  });
}

export function lockFileError(line: number, what: string): TextError {
  return new TextError({ line, column: 1 }, what, "Regenerate the lock file, or update url-vault.");
}

export function lockedRequests(
  { name, fields, line }: PackageTable,
  locked: LockedPackage,
  project: Project,
): LocatedRequest[] {
  const { url, markers, registries, files = [], hashes = [] } = locked;
  const versionPart = url ? `@ ${withoutPassword(url, project, line)}` : `==${textOf(fields.version) ?? ""}`;
  const marker = markers.flatMap((text) => (text ? `(${text})` : [])).join(" and ");
  const requirement = parseRequirement(`${name} ${versionPart}${marker && ` ; ${marker}`}`);
  if (!requirement) throw lockFileError(line, `the name, version or marker of ${quote(name)} is not valid`);
  const install = { ...newInstall(registries, [requirement]), hashes, files: files.map(specWithoutCredentials) };
  return installRequests(install, project, true).map((request) => ({ ...request, line }));
}

/**
 * The URLs that the operator's own file names, followed by the spec. As separate requests, those URLs may use a private
 * host or ssh. The resolver then finds them already stored.
 */
export function installRequests(install: Install, project: Project, locked = false): Request[] {
  const own = project.env ? [] : install.requirements.flatMap((requirement) => ownUrls(requirement, install, project));
  return [...own, { spec: specOf(install, { locked }) }];
}

export function withoutPassword(url: string, { env, warn }: Project, line?: number): string {
  const bare = specWithoutCredentials(url);
  if (bare !== url && !env)
    warn(`the user and password of ${bare} are not used. Give them under credentials in the config.`, line);
  return bare;
}

/** `hash` as in `sha256:HEX`. */
export function withHash(url: string, hash: string | undefined): string {
  return hash ? `${url.split("#", 1)[0]}#${hash.replace(":", "=")}` : url;
}

/**
 * A marker for the Python versions that a project supports, so that no source distribution is downloaded for the
 * others.
 */
export function pythonMarker(requiresPython: string | undefined, project: Project): string | undefined {
  const bounds = (parseSpecifier(requiresPython ?? "") ?? []).flatMap(({ operator, version }) => {
    const minor = /^\d+\.\d+/.exec(version)?.[0];
    if (operator === "==") return minor ? `python_version == '${minor}'` : [];
    return operator === "!=" || operator === "===" ? [] : `python_full_version ${operator} '${version}'`;
  });
  const text = bounds.join(" and ");
  const marker = parseRequirement(`python ; ${text}`)?.marker;
  if (project.env || targetsOf(project.options).some((target) => mayApply(marker, target))) return text;
  project.warn(`the project needs Python ${requiresPython}, so its wheels may be missing. Add one to python_versions.`);
  return undefined;
}

function ownUrls({ url, marker }: Requirement, install: Install, { options }: Project): Request[] {
  const targets = targetsOf(options).filter((target) => mayApply(marker, target));
  if (targets.length === 0) return [];
  const git = parseGitSource(url ?? "");
  if (git) return [{ repository: { url: git.url, ...(isObjectId(git.revision ?? "") && { commit: git.revision }) } }];
  const direct = url && /^https?:/i.test(url) && linkOf(url);
  const listed = install.files.flatMap(lockedFile);
  const files: Pick<PackageFile, "url" | "hashes">[] = direct
    ? [direct]
    : targets.flatMap((target) => filesFor(listed, target));
  return [...new Set(files)].map(({ url, hashes }) => {
    const integrity = integrityOf(hashes);
    return { download: { url, integrity, immutable: integrity !== undefined } };
  });
}

/** The build requirements of a package that the lock file lists as a local folder. */
export function buildRequests(
  { line }: PackageTable,
  folder: string,
  isEditable: boolean,
  indexes: string[],
): LocatedRequest[] {
  const build = buildRequirements(folder, isEditable);
  return build.length > 0 ? [{ spec: specOf(newInstall(indexes, build)), line }] : [];
}
