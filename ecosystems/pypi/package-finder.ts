import { VaultError } from "../../core/error.ts";
import { withoutCredentials } from "../../core/url-credentials.ts";
import type { Download } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { parseFileName } from "./file-name.ts";
import { findLinksPage, foundFiles } from "./find-links.ts";
import { gitMetadata, parseGitSource } from "./git-source.ts";
import type { Install } from "./install.ts";
import { mayApply } from "./marker.ts";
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

/** Finds the releases for one install. It downloads everything that it reads, since pip will request the same files. */
export class PackageFinder {
  readonly install: Install;
  /**
   * The source distributions whose metadata was read. pip builds each to get its metadata, even one that it then
   * rejects.
   */
  readonly builds = new Map<string, { release: Release; build: Requirement[]; target: Target }>();
  readonly #context: ResolveContext;
  /** The user's own requirements and constraints, by project. */
  readonly #given = new Map<string, Requirement[]>();
  readonly #pages = new Map<string, Download[]>();
  readonly #indexes = new Map<string, SimpleIndex>();
  readonly #metadata = new Map<string, Metadata>();

  constructor(install: Install, context: ResolveContext) {
    this.install = install;
    this.#context = context;
    for (const page of install.findLinks.flatMap((url) => findLinksPage(url) ?? [])) context.download(page);
    for (const requirement of [...install.requirements, ...install.constraints]) {
      this.#given.set(requirement.name, [...(this.#given.get(requirement.name) ?? []), requirement]);
    }
  }

  /** Starts downloading a project's pages, without waiting for them. */
  downloadIndex({ name, url }: Requirement): void {
    if (!url && !this.#given.get(name)?.some((given) => given.url)) this.#pagesOf(name);
  }

  /** A project's files from all registries and `--find-links`. */
  index(name: string): SimpleIndex {
    let index = this.#indexes.get(name);
    if (!index) {
      const found = this.#pagesOf(name).flatMap((page) => indexIn(this.#context.read(page)) ?? []);
      const linked = this.install.findLinks.flatMap((url) => foundFiles(url, name, this.#context));
      const listed = [...found.flatMap(({ files }) => files), ...linked, ...this.install.files.flatMap(lockedFile)];
      const files = listed.filter((file) => isAllowed(file, this.install));
      // Results are cached by index object, so reuse the page itself if nothing was added or removed.
      const [page] = found;
      index = page?.files.length === listed.length && files.length === listed.length ? page : { project: name, files };
      this.#indexes.set(name, index);
    }
    return index;
  }

  /** The releases that satisfy `requirements` and the user's own, best first. */
  releases(name: string, requirements: readonly Requirement[], target: Target): Release[] {
    const given = this.#given.get(name)?.filter(({ marker }) => mayApply(marker, target)) ?? [];
    const all = [...new Set([...given, ...requirements])];
    const direct = all.find(({ url }) => url)?.url;
    if (direct) return [directRelease(name, direct)];
    const clauses = all.flatMap(({ specifier }) => specifier);
    return releasesFor(this.index(name), clauses, target, this.install.prereleases);
  }

  /** Starts downloading the file that pip reads a release's requirements from: `.metadata`, or else the archive. */
  downloadMetadata({ files }: Release): void {
    for (const file of files) this.#context.download(metadataDownload(file) ?? this.#downloadOf(file));
  }

  async metadata(release: Release, target: Target): Promise<Metadata> {
    const id = release.files[0]?.url ?? release.version;
    const metadata = this.#metadata.get(id) ?? (await this.#read(release));
    this.#metadata.set(id, metadata);
    if (metadata.build) this.builds.set(`${id} ${target.label}`, { release, build: metadata.build, target });
    return metadata;
  }

  /** Downloads a release that will be installed, so that its index can stop withholding it. */
  downloadRelease({ name, version, files }: Release): void {
    // For a direct URL, the version is only in the file's name.
    const exact = version.includes(":") ? parseFileName(files[0]?.name ?? "")?.version : version;
    if (exact) this.#context.resolved({ name, version: exact, files: files.map(({ url }) => url) });
    for (const file of files) {
      const metadata = metadataDownload(file);
      if (metadata) this.#context.download(metadata);
      this.#context.download(this.#downloadOf(file));
      if (file.index) this.#context.release(file.index, file.name);
    }
  }

  async #read(release: Release): Promise<Metadata> {
    const [file] = release.files;
    if (!file) return gitMetadata(parseGitSource(release.version) ?? refuse(release.version), this.#context);
    this.downloadMetadata(release);
    // The `.metadata` of a source distribution does not list its build requirements.
    const metadataFile = file.tags && metadataDownload(file);
    const metadata = metadataFile && this.#context.read(metadataFile)?.parsed(parseMetadata);
    if (metadata) return metadata;
    const archive = this.#context.read(this.#downloadOf(file));
    // Without the file the package is incomplete, and the failed download is reported with its reason.
    return archive ? archiveMetadata(archive, file.name) : { requires: [] };
  }

  #downloadOf({ url, hashes, size, index }: PackageFile): Download {
    const allowed = this.install.hashes.map((sha256) => integrityOf({ sha256 })).join(" ") || undefined;
    const integrity = (hashes.sha256 ? undefined : allowed) ?? integrityOf(hashes);
    // A URL that no index lists may change, like the archive of a branch.
    return { url, integrity, size, immutable: index !== undefined || integrity !== undefined };
  }

  /** A missing page is not an error yet: another registry may have the project, or an older version may not need it. */
  #pagesOf(name: string): Download[] {
    let pages = this.#pages.get(name);
    if (!pages) {
      const pins = this.#given.get(name)?.filter(({ specifier }) => isPinned(specifier)) ?? [];
      pages = (this.install.files.length > 0 || this.install.noIndex ? [] : this.install.registries).map((registry) => {
        const url = `${registry}${name}/`;
        const stored = pins.length > 0 ? indexIn(this.#context.peek(url, INDEX_ACCEPTS[0]))?.files : undefined;
        const usable = stored?.filter((file) => isAllowed(file, this.install));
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
  const [excluding, including] = tags ? [install.noBinary, install.onlyBinary] : [install.onlyBinary, install.noBinary];
  if (excluding.includes(project) || (excluding.includes(":all:") && !including.includes(project))) return false;
  return install.hashes.length === 0 || typeof sha256 !== "string" || install.hashes.includes(sha256.toLowerCase());
}

/** pip fails if an index lists this file and it cannot be downloaded. */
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
