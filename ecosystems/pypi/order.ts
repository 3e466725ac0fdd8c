import { statSync } from "node:fs";
import { resolve } from "node:path";
import { specWithoutCredentials } from "../../core/url-credentials.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { LocatedRequest, Project } from "../shared/project.ts";
import { normalizeName, parseFileName } from "./file-name.ts";
import { remoteIndex } from "./index-settings.ts";
import { type Install, newInstall, required, specOf } from "./install.ts";
import { buildNeeds, projectNeeds } from "./local-project.ts";
import { installDemands, withHash, withoutPassword } from "./locked-package.ts";
import type { Requirement } from "./requirement.ts";
import { linkOf } from "./simple-index.ts";

export type Place = Pick<LocatedRequest, "file" | "line">;

type Item = { requirement: Requirement; hashes: string[]; place: Place };

const URL_START = /^[a-z][a-z\d+]*:\/\//i;

/** What one run of pip is told, gathered from its settings, arguments and requirements files. */
export class Order {
  readonly project: Project;
  readonly #install: Install;
  readonly #items: Item[] = [];
  readonly #builds: { needs: Requirement[]; place: Place }[] = [];
  #hasIndex = true;
  #hasDependencies = true;

  constructor(project: Project, indexes = [configuredRegistry(project.options, "pypi")]) {
    this.project = project;
    this.#install = newInstall([...indexes]);
  }

  get indexes(): string[] {
    return [...new Set(this.#install.registries)];
  }

  /** Takes note of a long option, if it bears on what is fetched. */
  set(name: string, value: string, place: Place = {}): void {
    const install = this.#install;
    if (name === "pre" || (name === "prerelease" && value === "allow")) install.prereleases = true;
    else if (name === "no-index") this.#hasIndex = false;
    else if (name === "no-deps") this.#hasDependencies = false;
    else if (name === "editable") this.add(value, place, { isEditable: true });
    else if (name === "no-binary" || name === "only-binary") {
      const list = install[name === "no-binary" ? "noBinary" : "onlyBinary"];
      if (value === ":none:") list.length = 0;
      else for (const project of value.split(",")) list.push(normalizeName(project));
    } else if (name === "find-links" && URL_START.test(value)) {
      this.warn(`the files that ${value} links to are left out. Name them by their URLs.`, place);
    } else if (/^(index-url|default-index|extra-index-url|index)$/.test(name)) {
      const index = remoteIndex(URL_START.test(value) ? withoutPassword(value, this.#at(place)) : value);
      if (!index) this.warn(`the index ${value} is passed over: it is no http(s) URL`, place);
      else if (name === "index-url" || name === "default-index") install.registries[0] = index;
      else install.registries.push(index);
    }
  }

  /** A requirement, a URL or a path. Throws a `VaultError` if it is none of them. */
  add(text: string, place: Place = {}, { hashes = [] as string[], isEditable = false } = {}): void {
    const path =
      /^(?:[\w.-]+\s*@\s*)?file:(?:\/\/)?(.*)/i.exec(text)?.[1] ??
      (/^(?:\.|[^@;:]*[/\\]|\w:\\)|^[^@]*\.(?:whl|tar\.gz|zip)$/.test(text) && !URL_START.test(text) && text);
    if (path) return void this.#addPath(path, place, isEditable);
    const requirement = required(URL_START.test(text) ? withName(text) : text);
    if (requirement.url) {
      const hash = hashes.length === 1 ? `sha256:${hashes[0]}` : undefined;
      requirement.url = withHash(withoutPassword(requirement.url, this.#at(place)), hash);
    }
    this.#items.push({ requirement, hashes, place });
  }

  need(requirements: Requirement[], place: Place = {}): void {
    for (const { url, ...rest } of requirements) {
      if (url?.startsWith("file:")) continue;
      this.#items.push({ requirement: { ...rest, url: url && specWithoutCredentials(url) }, hashes: [], place });
    }
  }

  constrain(text: string): void {
    const { url, ...rest } = required(text);
    this.#install.constraints.push({ ...rest, url: url && specWithoutCredentials(url) });
  }

  build(folder: string, isEditable: boolean, place: Place = {}): void {
    this.#builds.push({ needs: buildNeeds(folder, isEditable), place });
  }

  warn(message: string, place: Place): void {
    this.#at(place).warn(specWithoutCredentials(message));
  }

  /** With hashes, pip insists that each dependency is listed too, so such a requirement is locked. */
  requests(): LocatedRequest[] {
    const base = { ...this.#install, registries: this.indexes };
    const items = this.#items.filter(({ requirement }) => this.#hasIndex || requirement.url);
    const isLocked = ({ hashes }: Item): boolean => hashes.length > 0 || !this.#hasDependencies;
    const [locked, loose] = [items.filter(isLocked), items.filter((item) => !isLocked(item))];
    const demandsOf = (more: Partial<Install>, place: Place, isLocked = false): LocatedRequest[] =>
      installDemands({ ...base, ...more }, this.project, isLocked).map((request) => ({ ...request, ...place }));
    const requirementsOf = (list: Item[]): Requirement[] => list.map(({ requirement }) => requirement);
    const together = {
      requirements: requirementsOf(loose),
      constraints: [...base.constraints, ...requirementsOf(locked)],
    };
    return [
      ...locked.flatMap(({ requirement, hashes, place }) => {
        const constraints = base.constraints.filter(({ name }) => name === requirement.name);
        return demandsOf({ requirements: [requirement], constraints, hashes }, place, true);
      }),
      ...(loose[0] ? demandsOf(together, loose[0].place) : []),
      ...this.#builds.flatMap(({ needs, place }) =>
        needs.length > 0 && this.#hasIndex ? { spec: specOf(newInstall(base.registries, needs)), ...place } : [],
      ),
    ];
  }

  #addPath(text: string, place: Place, isEditable: boolean): void {
    const [, path = "", extras = ""] = /^([^[;#]*)(?:\[([^\]]*)\])?/.exec(text) ?? [];
    const folder = resolve(this.project.folder, path.trim());
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
      this.warn(`what ${path} needs is left out: it is no project's folder. Name its dependencies.`, place);
      return;
    }
    this.build(folder, isEditable, place);
    const chosen = extras.split(",").map((extra) => normalizeName(extra.trim()));
    if (this.#hasDependencies) this.need(projectNeeds(folder, chosen), place);
  }

  /** The project, with warnings that name this place. */
  #at({ file, line }: Place): Project {
    const { warn } = this.project;
    return { ...this.project, warn: (message) => (file ? warn(`${file}:${line}: ${message}`) : warn(message, line)) };
  }
}

/** A bare URL may say whose it is in `#egg=`, or in its file's name. Else its last part serves as a title. */
function withName(text: string): string {
  const [url = ""] = text.split(/\s;|;\s/, 1);
  const file = linkOf(url)?.name ?? "";
  const egg = /[#&]egg=([\w.-]+(?:\[[^\]]*\])?)/.exec(url)?.[1];
  return `${egg ?? parseFileName(file)?.project ?? /[a-z\d]+(?:[_-][a-z\d]+)*/i.exec(file)?.[0] ?? "source"} @ ${text}`;
}
