import { VaultError } from "../../core/error.ts";
import { withoutCredentials } from "../../core/url-credentials.ts";
import type { Download } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { parseFileName } from "./file-name.ts";
import { gitMetadata, parseGitSource } from "./git-source.ts";
import type { Install } from "./install.ts";
import { mayHold } from "./marker.ts";
import { archiveMetadata, type Metadata, parseMetadata } from "./metadata.ts";
import { type Release, releasesFor } from "./releases.ts";
import type { Requirement } from "./requirement.ts";
import {
  INDEX_ACCEPTS,
  integrityOf,
  linkOf,
  lockedFile,
  type PackageFile,
  readIndex,
  type SimpleIndex,
} from "./simple-index.ts";
import { isPinned, satisfies } from "./specifier.ts";
import type { Target } from "./target.ts";

/** The registries as one install sees them. Whatever it is asked about, it brings, since pip will ask the same. */
export class Catalogue {
  readonly install: Install;
  /** The sources whose metadata was read. pip builds each to learn it, even one that it then turns down. */
  readonly builds = new Map<string, { release: Release; build: Requirement[]; target: Target }>();
  readonly #context: ResolveContext;
  /** What the user has said of each project. */
  readonly #given = new Map<string, Requirement[]>();
  readonly #pages = new Map<string, Download[]>();
  readonly #indexes = new Map<string, SimpleIndex>();
  readonly #metadata = new Map<string, Metadata>();

  constructor(install: Install, context: ResolveContext) {
    this.install = install;
    this.#context = context;
    for (const requirement of [...install.requirements, ...install.constraints]) {
      this.#given.set(requirement.name, [...(this.#given.get(requirement.name) ?? []), requirement]);
    }
  }

  /** Asks for a project's pages without waiting for them. */
  askIndex({ name, url }: Requirement): void {
    if (!url && !this.#given.get(name)?.some((given) => given.url)) this.#pagesOf(name);
  }

  /** The files of all registries. */
  index(name: string): SimpleIndex {
    let index = this.#indexes.get(name);
    if (!index) {
      const found = this.#pagesOf(name).flatMap((page) => indexIn(this.#context.read(page)) ?? []);
      const listed = [...found.flatMap(({ files }) => files), ...this.install.files.flatMap(lockedFile)];
      const files = listed.filter((file) => isAllowed(file, this.install));
      // What has been worked out about a page is kept with that very object.
      const [page] = found;
      index = page?.files.length === listed.length && files.length === listed.length ? page : { project: name, files };
      this.#indexes.set(name, index);
    }
    return index;
  }

  /** What meets all of `wanted` and what the user has said, the best first. */
  releases(name: string, wanted: readonly Requirement[], target: Target): Release[] {
    const given = this.#given.get(name)?.filter(({ marker }) => mayHold(marker, target)) ?? [];
    const all = [...new Set([...given, ...wanted])];
    const direct = all.find(({ url }) => url)?.url;
    if (direct) return [directRelease(name, direct)];
    const clauses = all.flatMap(({ specifier }) => specifier);
    return releasesFor(this.index(name), clauses, target, this.install.prereleases);
  }

  /** Asks, without waiting, for what pip reads a release's requirements from: `.metadata`, or else the file. */
  askMetadata({ files }: Release): void {
    for (const file of files) this.#context.download(metadataDownload(file) ?? this.#download(file));
  }

  async metadata(release: Release, target: Target): Promise<Metadata> {
    const id = release.files[0]?.url ?? release.version;
    const metadata = this.#metadata.get(id) ?? (await this.#read(release));
    this.#metadata.set(id, metadata);
    if (metadata.build) this.builds.set(`${id} ${target.label}`, { release, build: metadata.build, target });
    return metadata;
  }

  /** Brings a release to be installed, and lets its index offer it. */
  take({ name, version, files }: Release): void {
    // Where a URL was asked for, the version is only in the file's name.
    const exact = version.includes(":") ? parseFileName(files[0]?.name ?? "")?.version : version;
    if (exact) this.#context.resolved({ name, version: exact, files: files.map(({ url }) => url) });
    for (const file of files) {
      const metadata = metadataDownload(file);
      if (metadata) this.#context.download(metadata);
      this.#context.download(this.#download(file));
      if (file.index) this.#context.release(file.index, file.name);
    }
  }

  async #read(release: Release): Promise<Metadata> {
    const [file] = release.files;
    if (!file) return gitMetadata(parseGitSource(release.version) ?? refuse(release.version), this.#context);
    this.askMetadata(release);
    // A source's `.metadata` does not say how it is built.
    const beside = file.tags && metadataDownload(file);
    const metadata = beside && this.#context.read(beside)?.parsed(parseMetadata);
    if (metadata) return metadata;
    const archive = this.#context.read(this.#download(file));
    // Without the file the want is not whole, and the engine says why.
    return archive ? archiveMetadata(archive, file.name) : { requires: [] };
  }

  #download({ url, hashes, size, index }: PackageFile): Download {
    const allowed = this.install.hashes.map((sha256) => integrityOf({ sha256 })).join(" ") || undefined;
    const integrity = (hashes.sha256 ? undefined : allowed) ?? integrityOf(hashes);
    // A URL that no index lists may be that of a branch's archive.
    return { url, integrity, size, immutable: index !== undefined || integrity !== undefined };
  }

  /** A missing page is no fault yet: another registry may have the project, or an older version do without it. */
  #pagesOf(name: string): Download[] {
    let pages = this.#pages.get(name);
    if (!pages) {
      const pins = this.#given.get(name)?.filter(({ specifier }) => isPinned(specifier)) ?? [];
      pages = (this.install.files.length > 0 ? [] : this.install.registries).map((registry) => {
        const url = `${registry}${name}/`;
        const held = pins.length > 0 ? indexIn(this.#context.peek(url, INDEX_ACCEPTS[0]))?.files : undefined;
        const usable = held?.filter((file) => isAllowed(file, this.install));
        const immutable =
          usable && pins.every(({ specifier }) => usable.some((file) => satisfies(file.version, specifier)));
        return { url, accepts: INDEX_ACCEPTS, optional: true, immutable: immutable || undefined };
      });
      for (const page of pages) this.#context.download(page);
      this.#pages.set(name, pages);
    }
    return pages;
  }
}

function indexIn(stored: StoredFile | undefined): SimpleIndex | undefined {
  return stored && readIndex(stored);
}

function isAllowed({ project, tags, hashes: { sha256 } }: PackageFile, install: Install): boolean {
  const [against, towards] = tags ? [install.noBinary, install.onlyBinary] : [install.onlyBinary, install.noBinary];
  if (against.includes(project) || (against.includes(":all:") && !towards.includes(project))) return false;
  return install.hashes.length === 0 || typeof sha256 !== "string" || install.hashes.includes(sha256.toLowerCase());
}

/** pip fails if an index offers this file and it does not come. */
function metadataDownload({ url, metadata }: PackageFile): Download | undefined {
  return metadata && { url: `${url}.metadata`, integrity: integrityOf(metadata), immutable: true };
}

function directRelease(name: string, version: string): Release {
  const link = /^https?:/i.test(version) ? linkOf(version) : undefined;
  return {
    name,
    version,
    files: link ? [{ ...link, project: name, version, tags: parseFileName(link.name)?.tags }] : [],
  };
}

function refuse(url: string): never {
  throw new VaultError(
    "refused",
    `it needs ${withoutCredentials(url.slice(0, 200))}, which is neither http(s) nor git`,
  );
}
