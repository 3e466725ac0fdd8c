// Finds the files that a script names with a literal URL. Nothing is run, so a computed URL is not found.
import { initSync, parse } from "es-module-lexer";
import { isFields } from "../formats/fields.ts";

/** The rows of an import map whose names end in a slash, such as `lib/`. */
export type ImportPrefixes = [prefix: string, url: string][];

export interface ScriptLink {
  written: string;
  /** False for an asset, such as a picture or a WebAssembly file. */
  isScript: boolean;
}

/** Each script that a page loads carries these with it through the crawl. */
const MAX_IMPORT_PREFIXES = 32;
const URL_LIKE = /^(?:\.{0,2}\/|https?:)/i;
const LITERAL = "\\s{0,9}[\"'`]([^\"'`\\s\\\\{}$]{1,2000})[\"'`]\\s{0,9}";
const ASSET = new RegExp(`\\bnew URL\\(${LITERAL},\\s{0,9}import\\.meta\\.url`, "g");
const WORKER = new RegExp(`\\b(new (?:Shared)?Worker|serviceWorker\\.register|importScripts)\\(${LITERAL}[,)]`, "g");

/** `isInline` says that the script is in a page, so that its base URL is the page's. */
export function scriptLinks(source: string, prefixes: ImportPrefixes, isInline: boolean): ScriptLink[] {
  const imported = importsOf(source).flatMap((name) => {
    if (URL_LIKE.test(name)) return name;
    return prefixes.flatMap(([prefix, url]) => (name.startsWith(prefix) ? url + name.slice(prefix.length) : []));
  });
  // A worker's URL is relative to the page, which a script file does not know.
  const workers = [...source.matchAll(WORKER)].flatMap(([, call, url = ""]) =>
    isInline || call === "importScripts" || /^(?:\/|https?:)/i.test(url) ? url : [],
  );
  const assets = [...source.matchAll(ASSET)].flatMap(([, url = ""]) => (/[/.]$/.test(url) ? [] : url));
  return [
    ...[...imported, ...workers].map((written) => ({ written, isScript: true })),
    ...assets.map((written) => ({ written, isScript: /\.m?js$/.test(written) })),
  ];
}

/** The modules that an import map names, and its prefixes. The rows of all scopes are used. */
export function readImportMap(text: string, base: URL): { modules: string[]; prefixes: ImportPrefixes } {
  const map = parseJson(text);
  const tables = isFields(map) ? [map.imports, ...(isFields(map.scopes) ? Object.values(map.scopes) : [])] : [];
  const rows = tables
    .flatMap((table) => (isFields(table) ? Object.entries(table) : []))
    .flatMap(([name, target]): ImportPrefixes => {
      const url = typeof target === "string" && URL_LIKE.test(target) && URL.parse(target, base.href);
      return url ? [[name, url.href]] : [];
    });
  return {
    modules: rows.flatMap(([name, url]) => (name.endsWith("/") ? [] : url)),
    prefixes: rows.filter(([name]) => name.endsWith("/")).slice(0, MAX_IMPORT_PREFIXES),
  };
}

/** Undefined if the text is not valid, as a browser would then ignore it. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function importsOf(source: string): string[] {
  if (!/\b(?:import|from)\b/.test(source)) return [];
  initSync();
  try {
    return parse(source)[0].flatMap(({ n: name }) => name ?? []);
  } catch {
    // A browser loads nothing for a script with a syntax error either.
    return [];
  }
}
