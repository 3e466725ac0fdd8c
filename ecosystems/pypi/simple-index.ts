// A project's page of the simple repository API, as HTML (PEP 503) or as JSON (PEP 691).

import { type Token, Tokenizer } from "parse5";
import { hasTooManyTags } from "../../core/markup-limit.ts";
import { acceptsOf } from "../../vault/representation.ts";
import { jsonTable, listOf, type Table, tableOf, textOf } from "../shared/fields.ts";
import { integrityFromHex } from "../shared/integrity.ts";
import type { IndexFormat } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { type FileName, fileNameOf, isProjectName, normalizeName, parseFileName } from "./file-name.ts";

/** Digests in hex, by the name of their algorithm. */
export type Hashes = Table;

export interface PackageFile extends FileName {
  name: string;
  url: string;
  hashes: Hashes;
  /** Set if the index says that `<url>.metadata` exists (PEP 658). */
  metadata?: Hashes;
  requiresPython?: string;
  isYanked?: boolean;
  size?: number;
  /** The page that lists it. */
  index?: string;
}

export interface SimpleIndex {
  project: string;
  files: PackageFile[];
}

type Link = Omit<PackageFile, keyof FileName | "name"> & { name?: string };
type Anchor = { link: Link; offset: number };

/**
 * pip's header gets JSON where the index has it, which uv and Poetry accept too. Accepting any type gets HTML, for
 * older clients. The proxy gives each client the form that it prefers.
 */
export const INDEX_ACCEPTS = [
  "application/vnd.pypi.simple.v1+json, application/vnd.pypi.simple.v1+html; q=0.1, text/html; q=0.01",
  "*/*",
];

const SIMPLE_TYPE = "application/vnd.pypi.simple.";
const WITHHELD = "url-vault does not hold this file yet";

/** Undefined if the file is not a project page. */
export function readIndex(stored: StoredFile): SimpleIndex | undefined {
  return isPage(stored) && projectOf(stored.url) ? stored.parsed(parseIndex) : undefined;
}

/** The files of all projects that a page links to. */
export function linkedFiles(stored: StoredFile): PackageFile[] {
  return isPage(stored) ? stored.parsed(parseFiles) : [];
}

/** A stricter `readIndex`, for a page of unknown kind: a web server's listing of tarballs looks much the same. */
export function detectIndex(stored: StoredFile): SimpleIndex | undefined {
  const isTyped = isForPip(stored);
  if (!isTyped && (stored.mediaType !== "text/html" || !projectOf(stored.url))) return undefined;
  const isLikely = isTyped || /\.whl["'#?]|#(?:sha256|md5)=|pypi:repository-version|Links for /.test(stored.text());
  const index = isLikely ? readIndex(stored) : undefined;
  return index?.files.length ? index : undefined;
}

/** Its items are files. A withheld one is marked as yanked, so that only a pin or a lock file still asks for it. */
export const indexFormat: IndexFormat = {
  items(stored) {
    // A `--find-links` page is not about one project.
    const files = isForPip(stored) ? linkedFiles(stored) : (detectIndex(stored)?.files ?? []);
    return files.length > 0 ? new Map(files.map(({ name, url }) => [name, url])) : undefined;
  },

  without(stored, withheld) {
    const text = stored.text();
    if (isJson(stored)) {
      const page = jsonTable(text);
      for (const file of listOf(page.files).map(tableOf)) {
        if (withheld.has(textOf(file.filename) ?? "")) file.yanked ||= WITHHELD;
      }
      return JSON.stringify(page);
    }
    const marked = anchorsOf(text, stored.base).filter(({ link }) => !link.isYanked && withheld.has(link.name ?? ""));
    const cuts = [0, ...marked.map(({ offset }) => offset + "<a".length)];
    return cuts.map((cut, at) => text.slice(cut, cuts[at + 1])).join(` data-yanked="${WITHHELD}"`);
  },
};

/** Parses a file's URL, whose fragment may contain its hash. */
export function linkOf(text: string): Pick<PackageFile, "name" | "url" | "hashes"> | undefined {
  const url = URL.parse(text);
  if (!url) return undefined;
  const hashes = hashesOf(url.hash);
  url.hash = "";
  return { name: fileNameOf(url), url: url.href, hashes };
}

/** Empty if the URL is not that of a wheel or source archive. */
export function lockedFile(text: string): PackageFile[] {
  const link = linkOf(text);
  const named = link && parseFileName(link.name);
  return named ? [{ ...link, ...named }] : [];
}

/** `sha256=HEX`, as in a URL's fragment. */
function hashesOf(text: string): Hashes {
  const [, algorithm, digest] = /(?:^|[#&])(sha\d+)=([\da-f]+)/i.exec(text) ?? [];
  return algorithm ? { [algorithm.toLowerCase()]: digest } : {};
}

/** The strongest of them that the fetch stage can check. */
export function integrityOf(hashes: Hashes): string | undefined {
  for (const [algorithm, length] of Object.entries({ sha512: 128, sha384: 96, sha256: 64, sha1: 40 })) {
    const digest = textOf(hashes[algorithm]);
    if (digest?.length !== length || /[^\da-f]/i.test(digest)) continue;
    return integrityFromHex(algorithm, digest);
  }
  return undefined;
}

function projectOf({ pathname }: URL): string | undefined {
  const name = pathname.split("/").at(pathname.endsWith("/") ? -2 : -1) ?? "";
  return isProjectName(name) ? normalizeName(name) : undefined;
}

function isJson({ mediaType }: StoredFile): boolean {
  return mediaType.endsWith("json");
}

function parseIndex(stored: StoredFile): SimpleIndex {
  const project = projectOf(stored.url) as string;
  return { project, files: stored.parsed(parseFiles).filter((file) => file.project === project) };
}

function parseFiles(stored: StoredFile): PackageFile[] {
  const { base, url } = stored;
  const links = isJson(stored)
    ? jsonLinks(stored.text(), base)
    : anchorsOf(stored.text(), base).map(({ link }) => link);
  return links.flatMap(({ name = "", ...link }) => {
    const named = parseFileName(name);
    return named ? { ...link, ...named, name, index: url.href } : [];
  });
}

function isPage({ mediaType }: StoredFile): boolean {
  return mediaType === "text/html" || mediaType.startsWith(SIMPLE_TYPE);
}

/** The origin sent it in the API's own type, or was asked for that. */
function isForPip({ mediaType, body }: StoredFile): boolean {
  return [mediaType, ...acceptsOf(body)].some((type) => type.includes(SIMPLE_TYPE));
}

function jsonLinks(text: string, base: URL): Link[] {
  return listOf(jsonTable(text).files).flatMap((item) => {
    const file = tableOf(item);
    const url = typeof file.url === "string" && URL.parse(file.url, base.href);
    if (!url) return [];
    url.hash = "";
    const metadata = file["core-metadata"] ?? file["dist-info-metadata"];
    return {
      name: textOf(file.filename),
      url: url.href,
      hashes: tableOf(file.hashes),
      metadata: metadata ? tableOf(metadata) : undefined,
      requiresPython: textOf(file["requires-python"]),
      isYanked: Boolean(file.yanked),
      size: typeof file.size === "number" && file.size >= 0 ? file.size : undefined,
    };
  });
}

/** Uses only the tokenizer: links need no DOM, and building one takes quadratic time for some pages. */
function anchorsOf(text: string, page: URL): Anchor[] {
  if (hasTooManyTags(text)) return [];
  const anchors: Anchor[] = [];
  let base: string | undefined;
  const onStartTag = ({ tagName, attrs, location }: Token.TagToken): void => {
    const attribute = (key: string): string | undefined => attrs.find(({ name }) => name === key)?.value;
    const href = attribute("href");
    const url = href !== undefined && URL.parse(href, base ?? page.href);
    if (url && tagName === "base") base ??= url.href;
    if (!url || tagName !== "a") return;
    const hashes = hashesOf(url.hash);
    url.hash = "";
    const metadata = attribute("data-core-metadata") ?? attribute("data-dist-info-metadata");
    const link = {
      name: fileNameOf(url),
      url: url.href,
      hashes,
      metadata: metadata === undefined || metadata === "false" ? undefined : hashesOf(metadata),
      requiresPython: attribute("data-requires-python"),
      isYanked: attribute("data-yanked") !== undefined,
    };
    anchors.push({ link, offset: location?.startOffset ?? 0 });
  };
  const skip = (): void => {};
  const characters = { onCharacter: skip, onNullCharacter: skip, onWhitespaceCharacter: skip };
  const handler = { onStartTag, onEndTag: skip, onComment: skip, onDoctype: skip, onEof: skip, ...characters };
  new Tokenizer({ sourceCodeLocationInfo: true }, handler).write(text, true);
  return anchors;
}
