// The documents whose links a client follows. No hash of any of them is published, so they may be changed; each is
// told by its place and its shape, so that a file which merely holds the origin's URL never is.

import { percentDecode } from "../../../core/url.ts";
import { LFS_TYPE } from "../../../git/lfs-url.ts";
import type { Question } from "../rewrite/rewriter.ts";

/** Gives the link that a client of the proxy is to follow. */
export type Lead = (link: string) => string;

export interface Index {
  /** Whether an answer is worth reading. `type` is its media type. */
  mayBe(question: Question, type: string): boolean;
  /** Undefined if the text is no such document after all. */
  relink(text: string, lead: Lead, url: URL): string | undefined;
}

type Table = Record<string, unknown>;

const PYPI_TYPE = "application/vnd.pypi.simple.";
const HREF = /(<(?:a|base)\s(?:[^<>]{0,4096}?\s)?href\s*=\s*["']?)([^\s"'<>]+)/gi;

const lfsBatch: Index = {
  mayBe: ({ method, url }, type) => method === "POST" && type === LFS_TYPE && url.pathname.endsWith("/objects/batch"),
  relink: inJson((batch) => membersOf(batch.objects).flatMap(({ actions }) => membersOf(actions)), "href"),
};

const cargoConfig: Index = {
  mayBe: ({ method, url }) => method === "GET" && url.pathname.endsWith("/config.json"),
  relink(text, lead, url) {
    // URL parsing escapes the braces of markers such as `{crate}`.
    const keepMarkers: Lead = (link) => lead(link).replace(/%7B([\w-]+)%7D/g, "{$1}");
    const isCargos = ({ dl }: Table): boolean => typeof dl === "string" && /^https?:/.test(dl);
    return inJson((config) => (isCargos(config) ? [config] : []), "dl", "api")(text, keepMarkers, url);
  },
};

const pypiJson: Index = {
  mayBe: (_, type) => type.startsWith(PYPI_TYPE) && type.endsWith("+json"),
  relink: inJson((project) => membersOf(project.files), "url"),
};

const pypiHtml: Index = {
  mayBe({ url, headers }, type) {
    const isInstaller = headers.get("accept")?.includes(PYPI_TYPE) || headers.get("user-agent")?.startsWith("pip/");
    return type.startsWith(PYPI_TYPE) || (type === "text/html" && url.pathname.endsWith("/") && isInstaller === true);
  },
  relink: (text, lead) => text.replace(HREF, (_, start, link) => start + lead(link).replaceAll("'", "%27")),
};

const npmPackage: Index = {
  mayBe: ({ method, url, headers }, type) =>
    method === "GET" &&
    /^application\/(?:json|vnd\.npm\..*)$/.test(type) &&
    (!url.pathname.endsWith(".json") || /json/.test(headers.get("accept") ?? "")),
  relink: inJson((document, url) => {
    // A registry has a package at /NAME, and one version at /NAME/VERSION or /NAME/TAG.
    const path = percentDecode(url.pathname).toString();
    const place = "versions" in document ? path.replace(/\/$/, "") : path.replace(/\/[^/]+$/, "");
    if (!place.endsWith(`/${document.name}`)) return [];
    return [document, ...membersOf(document.versions)].map(({ dist }) => dist).filter(isTable);
  }, "tarball"),
};

/** The first that an answer may be decides. */
export const INDEXES: readonly Index[] = [lfsBatch, cargoConfig, pypiJson, pypiHtml, npmPackage];

/** For a format whose links stand under `keys` of the tables that `find` picks. */
function inJson(find: (document: Table, url: URL) => Table[], ...keys: string[]): Index["relink"] {
  return (text, lead, url) => {
    const document = parseJson(text);
    let isChanged = false;
    for (const table of isTable(document) ? find(document, url) : []) {
      for (const key of keys) {
        const link = table[key];
        if (typeof link !== "string") continue;
        table[key] = lead(link);
        isChanged ||= table[key] !== link;
      }
    }
    return isChanged ? JSON.stringify(document) : undefined;
  };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ""));
  } catch {
    return undefined;
  }
}

function membersOf(value: unknown): Table[] {
  return isTable(value) ? Object.values(value).filter(isTable) : [];
}

function isTable(value: unknown): value is Table {
  return typeof value === "object" && value !== null;
}
