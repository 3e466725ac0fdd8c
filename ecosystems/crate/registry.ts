// The URLs of a sparse registry: "Registry Index" in the Cargo Book.

import { baseUrlOf } from "../shared/base-url.ts";
import { jsonTable, textOf } from "../shared/fields.ts";
import type { Download } from "../shared/request.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { isCrateName } from "./crate-name.ts";

/** The `Accept` that cargo sends for config.json and index files. For a .crate it accepts any type. */
export const INDEX_ACCEPT = "text/plain";
export const CONFIG_FILE = "config.json";
/** How lock files and indexes name crates.io, whichever protocol is in use. */
export const CRATES_IO = "https://github.com/rust-lang/crates.io-index";

const MAX_CONFIG_BYTES = 64 * 1024;
const MARKER = /\{(crate|version|prefix|lowerprefix|sha256-checksum)\}/g;

export function configFile(registry: string): Download {
  return { url: registry + CONFIG_FILE, accepts: [INDEX_ACCEPT] };
}

export function indexFile(registry: string, name: string): Download {
  return { url: registry + indexPath(name), accepts: [INDEX_ACCEPT] };
}

/** The reverse of `indexFile`. Undefined if no index file could have this URL. */
export function parseIndexUrl({ href }: URL): { registry: string; name: string } | undefined {
  const name = href.slice(href.lastIndexOf("/") + 1);
  if (!isCrateName(name) || !href.endsWith(`/${indexPath(name)}`)) return undefined;
  return { registry: href.slice(0, -indexPath(name).length), name };
}

/** The base URL of `sparse+URL`. Undefined for an index in git. */
export function sparseRegistry(index: string): string | undefined {
  const url = /^sparse\+https?:\/\//.test(index) ? URL.parse(index.slice("sparse+".length)) : null;
  return url ? baseUrlOf(url) : undefined;
}

/** The `dl` of a config.json. Undefined if it is some other file of that name. */
export function downloadTemplate(config: StoredFile): string | undefined {
  const template = config.body.size > MAX_CONFIG_BYTES ? undefined : textOf(jsonTable(config.text()).dl);
  return template && /^https?:\/\//i.test(template) ? template : undefined;
}

export function downloadUrl(template: string, release: { name: string; version: string; checksum: string }): string {
  const { name, version, checksum } = release;
  const values: Record<string, string> = {
    crate: name,
    version,
    prefix: prefixOf(name),
    lowerprefix: prefixOf(name).toLowerCase(),
    "sha256-checksum": checksum,
  };
  const filled = template.replace(MARKER, (_, marker: string) => values[marker] ?? "");
  return filled === template ? `${template}/${name}/${version}/download` : filled;
}

function indexPath(name: string): string {
  return `${prefixOf(name)}/${name}`.toLowerCase();
}

function prefixOf(name: string): string {
  if (name.length < 3) return String(name.length);
  return name.length === 3 ? `3/${name[0]}` : `${name.slice(0, 2)}/${name.slice(2, 4)}`;
}
