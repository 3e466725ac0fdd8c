// What uv.lock, poetry.lock, pylock.toml and requirements with hashes have in common.

import { quote } from "../../core/input-file.ts";
import { TextError } from "../../core/text.ts";
import { specWithoutCredentials } from "../../core/url-credentials.ts";
import { isObjectId } from "../../git/refs.ts";
import { listOf, type Table, tableOf, textOf } from "../shared/fields.ts";
import type { LocatedRequest, Project } from "../shared/project.ts";
import type { Request } from "../shared/request.ts";
import { parseGitSource } from "./git-source.ts";
import { type Install, newInstall, specOf } from "./install.ts";
import { buildNeeds } from "./local-project.ts";
import { mayHold } from "./marker.ts";
import { filesFor } from "./releases.ts";
import { parseRequirement, type Requirement } from "./requirement.ts";
import { integrityOf, linkOf, lockedFile, type PackageFile } from "./simple-index.ts";
import { parseSpecifier } from "./specifier.ts";
import { targetsOf } from "./target.ts";

/** One of a lock file's array of tables. */
export interface LockEntry {
  name: string;
  fields: Table;
  line: number;
}

export interface LockedPackage extends Partial<Pick<Install, "files" | "hashes">> {
  /** In place of the entry's version: a file's URL, or a git source. */
  url?: string;
  /** It is installed where all of them hold. */
  markers: (string | undefined)[];
  registries: string[];
}

export function entriesOf(lock: Table, key: string, text: string): LockEntry[] {
  const lines = text.split("\n").flatMap((line, at) => (line.trim().startsWith(`[[${key}]]`) ? [at + 1] : []));
  return listOf(lock[key]).map((entry, at) => {
    const fields = tableOf(entry);
    const [name, line = 1] = [textOf(fields.name), lines[at]];
    if (name === undefined) throw damaged(line, "a package lacks its name");
    return { name, fields, line };
  });
}

export function damaged(line: number, what: string): TextError {
  return new TextError({ line, column: 1 }, what, "Make the lock file anew, or update url-vault.");
}

export function lockedRequests(
  { name, fields, line }: LockEntry,
  locked: LockedPackage,
  project: Project,
): LocatedRequest[] {
  const { url, markers, registries, files = [], hashes = [] } = locked;
  const wanted = url ? `@ ${withoutPassword(url, project, line)}` : `==${textOf(fields.version) ?? ""}`;
  const marker = markers.flatMap((text) => (text ? `(${text})` : [])).join(" and ");
  const requirement = parseRequirement(`${name} ${wanted}${marker && ` ; ${marker}`}`);
  if (!requirement) throw damaged(line, `the name, version or marker of ${quote(name)} cannot be read`);
  const install = { ...newInstall(registries, [requirement]), hashes, files: files.map(specWithoutCredentials) };
  return installDemands(install, project, true).map((request) => ({ ...request, line }));
}

/**
 * The want, after the URLs that the operator's own file names. As demands of their own these may lead to a private host
 * or to ssh, and the want then finds them done.
 */
export function installDemands(install: Install, project: Project, locked = false): Request[] {
  const own = project.env ? [] : install.requirements.flatMap((wanted) => ownUrls(wanted, install, project));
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

/** A marker for the Pythons that a project runs on, so that no source is brought for the others. */
export function pythonMarker(requiresPython: string | undefined, project: Project): string | undefined {
  const bounds = (parseSpecifier(requiresPython ?? "") ?? []).flatMap(({ operator, version }) => {
    const minor = /^\d+\.\d+/.exec(version)?.[0];
    if (operator === "==") return minor ? `python_version == '${minor}'` : [];
    return operator === "!=" || operator === "===" ? [] : `python_full_version ${operator} '${version}'`;
  });
  const text = bounds.join(" and ");
  const marker = parseRequirement(`python ; ${text}`)?.marker;
  if (project.env || targetsOf(project.options).some((target) => mayHold(marker, target))) return text;
  project.warn(`the project needs Python ${requiresPython}, so its wheels may be missing. Add one to python_versions.`);
  return undefined;
}

function ownUrls({ url, marker }: Requirement, install: Install, { options }: Project): Request[] {
  const targets = targetsOf(options).filter((target) => mayHold(marker, target));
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

/** What builds a package that the lock file has as a local folder. */
export function buildDemands(
  { line }: LockEntry,
  folder: string,
  isEditable: boolean,
  indexes: string[],
): LocatedRequest[] {
  const build = buildNeeds(folder, isEditable);
  return build.length > 0 ? [{ spec: specOf(newInstall(indexes, build)), line }] : [];
}
