import { statSync } from "node:fs";
import { resolve } from "node:path";
import { displayPath } from "../../core/input-file.ts";
import { specWithoutCredentials } from "../../core/url-credentials.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { FileLine, LocatedRequest, Project } from "../shared/project.ts";
import { normalizeName, parseFileName } from "./file-name.ts";
import { remoteIndex } from "./index-settings.ts";
import { buildInstall, type Install, newInstall, parseRequirementOrThrow, specOf } from "./install.ts";
import { buildRequirements, projectRequirements } from "./local-project.ts";
import { installRequests, withHash, withoutPassword } from "./locked-package.ts";
import type { Requirement } from "./requirement.ts";
import { linkOf } from "./simple-index.ts";

type LocatedRequirement = { requirement: Requirement; hashes: string[]; location: FileLine };

const URL_START = /^[a-z][a-z\d+]*:\/\//i;

/** Collects what one run of pip is asked to install, from its settings, arguments and requirements files. */
export class InstallBuilder {
  readonly project: Project;
  readonly #install: Install;
  readonly #items: LocatedRequirement[] = [];
  readonly #builds: { requirements: Requirement[]; location: FileLine }[] = [];
  #hasDependencies = true;

  constructor(project: Project, indexes = [configuredRegistry(project.options, "pypi")]) {
    this.project = project;
    this.#install = newInstall([...indexes]);
  }

  get indexes(): string[] {
    return [...new Set(this.#install.registries)];
  }

  /** Applies a long option, if it affects what is downloaded. */
  setOption(name: string, value: string, location: FileLine = {}): void {
    const install = this.#install;
    if (name === "pre" || (name === "prerelease" && value === "allow")) install.prereleases = true;
    else if (name === "no-index") install.noIndex = true;
    else if (name === "no-deps") this.#hasDependencies = false;
    else if (name === "editable") this.add(value, location, { isEditable: true });
    else if (name === "no-binary" || name === "only-binary") {
      const list = install[name === "no-binary" ? "noBinary" : "onlyBinary"];
      if (value === ":none:") list.length = 0;
      else for (const project of value.split(",")) list.push(normalizeName(project));
    } else if (name === "find-links") {
      if (/^https?:/i.test(value)) install.findLinks.push(withoutPassword(value, this.#at(location)));
      else this.warn(`the packages in ${value} are not read, so list their dependencies by name`, location);
    } else if (/^(index-url|default-index|extra-index-url|index)$/.test(name)) {
      const index = remoteIndex(URL_START.test(value) ? withoutPassword(value, this.#at(location)) : value);
      if (!index) this.warn(`ignored the index ${value}: it is not an http(s) URL`, location);
      else if (name === "index-url" || name === "default-index") install.registries[0] = index;
      else install.registries.push(index);
    }
  }

  /** Adds a requirement, a URL or a path. Throws a `VaultError` if the text is none of them. */
  add(text: string, location: FileLine = {}, { hashes = [] as string[], isEditable = false } = {}): void {
    const path =
      /^(?:[\w.-]+\s*@\s*)?file:(?:\/\/)?(.*)/i.exec(text)?.[1] ??
      (/^(?:\.|[^@;:]*[/\\]|\w:\\)|^[^@]*\.(?:whl|tar\.gz|zip)$/.test(text) && !URL_START.test(text) && text);
    if (path) return void this.#addPath(path, location, isEditable);
    const requirement = parseRequirementOrThrow(URL_START.test(text) ? withName(text) : text);
    if (requirement.url) {
      const hash = hashes.length === 1 ? `sha256:${hashes[0]}` : undefined;
      requirement.url = withHash(withoutPassword(requirement.url, this.#at(location)), hash);
    }
    this.#items.push({ requirement, hashes, location });
  }

  addRequirements(requirements: Requirement[], location: FileLine = {}): void {
    for (const { url, ...rest } of requirements) {
      if (url?.startsWith("file:")) continue;
      this.#items.push({ requirement: { ...rest, url: url && specWithoutCredentials(url) }, hashes: [], location });
    }
  }

  addConstraint(text: string): void {
    const { url, ...rest } = parseRequirementOrThrow(text);
    this.#install.constraints.push({ ...rest, url: url && specWithoutCredentials(url) });
  }

  addBuild(folder: string, isEditable: boolean, location: FileLine = {}): void {
    this.#builds.push({ requirements: buildRequirements(folder, isEditable), location });
  }

  warn(message: string, location: FileLine): void {
    this.#at(location).warn(specWithoutCredentials(message));
  }

  /** With hashes, pip insists that each dependency is listed too, so such a requirement is locked. */
  requests(): LocatedRequest[] {
    const base = { ...this.#install, registries: this.indexes };
    const isOnline = !base.noIndex || base.findLinks.length > 0;
    const items = this.#items.filter(({ requirement }) => isOnline || requirement.url);
    const isLocked = ({ hashes }: LocatedRequirement): boolean => hashes.length > 0 || !this.#hasDependencies;
    const [locked, unlocked] = [items.filter(isLocked), items.filter((item) => !isLocked(item))];
    const requestsFor = (more: Partial<Install>, location: FileLine, isLocked = false): LocatedRequest[] =>
      installRequests({ ...base, ...more }, this.project, isLocked).map((request) => ({ ...request, ...location }));
    const requirementsOf = (list: LocatedRequirement[]): Requirement[] => list.map(({ requirement }) => requirement);
    const together = {
      requirements: requirementsOf(unlocked),
      constraints: [...base.constraints, ...requirementsOf(locked)],
    };
    return [
      ...locked.flatMap(({ requirement, hashes, location }) => {
        const constraints = base.constraints.filter(({ name }) => name === requirement.name);
        return requestsFor({ requirements: [requirement], constraints, hashes }, location, true);
      }),
      ...(unlocked[0] ? requestsFor(together, unlocked[0].location) : []).map((request) =>
        "spec" in request ? { ...request, alongsideAt: unlocked.slice(1).map(({ location }) => location) } : request,
      ),
      ...this.#builds.flatMap(({ requirements, location }) =>
        requirements.length > 0 && isOnline ? { spec: specOf(buildInstall(base, requirements)), ...location } : [],
      ),
    ];
  }

  #addPath(text: string, location: FileLine, isEditable: boolean): void {
    const [, path = "", extras = ""] = /^([^[;#]*)(?:\[([^\]]*)\])?/.exec(text) ?? [];
    const folder = resolve(this.project.folder, path.trim());
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
      this.warn(`skipped the dependencies of ${path}: it is not a project folder. List them by name.`, location);
      return;
    }
    this.addBuild(folder, isEditable, location);
    const chosen = extras.split(",").map((extra) => normalizeName(extra.trim()));
    if (this.#hasDependencies) this.addRequirements(projectRequirements(folder, chosen), location);
  }

  /** The project, with warnings that name this file and line. */
  #at({ file, line }: FileLine): Project {
    const { warn } = this.project;
    return {
      ...this.project,
      warn: (message) => (file ? warn(`${displayPath(file)}:${line}: ${message}`) : warn(message, line)),
    };
  }
}

/** Puts a project name before a bare URL: from `#egg=` or the file's name, or else from the last part of the URL. */
function withName(text: string): string {
  const [url = ""] = text.split(/\s;|;\s/, 1);
  const file = linkOf(url)?.name ?? "";
  const egg = /[#&]egg=([\w.-]+(?:\[[^\]]*\])?)/.exec(url)?.[1];
  return `${egg ?? parseFileName(file)?.project ?? /[a-z\d]+(?:[_-][a-z\d]+)*/i.exec(file)?.[0] ?? "source"} @ ${text}`;
}
