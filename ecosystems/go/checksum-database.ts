// https://go.dev/ref/mod#checksum-database. Signatures are left to the client, which has the key.
import type { ResolveContext } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { PUBLIC_PROXY } from "./default-registry.ts";
import { escapeCase, idOf, type Module, unescapeCase } from "./module.ts";
import { storedNames, storedOrigins } from "./stored-folders.ts";
import { downloadTiles, type Proof } from "./tiles.ts";

export const PUBLIC_DATABASE = "sum.golang.org";

export interface Lookup extends Proof {
  /** Keyed by `path@version` for the zip, and by `path@version/go.mod`. */
  hashes: Map<string, string>;
}

/**
 * The base URLs of the databases in which clients of this proxy look up this module. A lookup reveals the module's
 * name, so a database is contacted directly only if the module is public, or if a client has looked it up there.
 */
export function databasesFor(proxy: string, path: string, context: ResolveContext): string[] {
  const names = new Set([PUBLIC_DATABASE, ...storedNames(context.tree, `${proxy}sumdb/`).filter(isDatabaseName)]);
  const proxied = [...names]
    .map((name) => `${proxy}sumdb/${name}/`)
    .filter((base) => context.read({ url: `${base}supported`, optional: true, immutable: true }));
  const direct = storedOrigins(context.tree).filter((origin) => hasLookedUp(origin, path, context));
  const isPublic = proxy === PUBLIC_PROXY && proxied.length === 0;
  return [...new Set([...proxied, ...direct, ...(isPublic ? [`https://${PUBLIC_DATABASE}/`] : [])])];
}

/** Downloads the modules' records with their proofs, and returns their hashes. A private module has none. */
export function lookUp(databases: string[], modules: Module[], context: ResolveContext): Map<string, string> {
  const byDatabase = databases.map((database) => ({
    database,
    downloads: modules.map((module) => ({ url: lookupUrl(database, module), immutable: true, optional: true })),
  }));
  for (const download of byDatabase.flatMap(({ downloads }) => downloads)) context.download(download);
  const hashes = byDatabase.flatMap(({ database, downloads }) => {
    const lookups = downloads.flatMap((download) => context.read(download)?.parsed(parseLookup) ?? []);
    downloadTiles(database, lookups, context);
    return lookups.flatMap((lookup) => [...lookup.hashes]);
  });
  return new Map(hashes);
}

export function lookupUrl(database: string, module: Module): string {
  return `${database}lookup/${escapeCase(idOf(module))}`;
}

/** For `StoredFile.parsed`. A lookup is a record's number, its lines of go.sum, and a signed tree head. */
export function parseLookup({ head }: StoredFile): Lookup | undefined {
  const [, record, lines = "", size] =
    /^(\d{1,15})\n((?:.+\n)+)\ngo\.sum database tree\n(\d{1,15})\n/.exec(head.toString()) ?? [];
  if (!(Number(record) < Number(size))) return undefined;
  const hashes = new Map<string, string>();
  for (const [, path, version, hash = ""] of lines.matchAll(/^(\S+) (\S+) (h1:[\w+/]{43}=)$/gm)) {
    hashes.set(`${path}@${version}`, hash);
  }
  return { record: Number(record), size: Number(size), hashes };
}

export function isDatabaseName(name: string): boolean {
  return /^[a-z\d][\w.-]*$/i.test(name);
}

function hasLookedUp(database: string, path: string, context: ResolveContext): boolean {
  const cut = path.lastIndexOf("/") + 1;
  const names = storedNames(context.tree, `${database}lookup/${escapeCase(path.slice(0, cut))}`);
  return names
    .map(unescapeCase)
    .filter((name) => name.startsWith(`${path.slice(cut)}@`))
    .some((name) => context.peek(`${database}lookup/${escapeCase(path.slice(0, cut) + name)}`)?.parsed(parseLookup));
}
