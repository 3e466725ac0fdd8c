import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { LRUCache } from "lru-cache";
import { createDecompressor } from "../../core/decompress/zlib.ts";
import { explain, VaultError } from "../../core/error.ts";
import { formatCount, formatSize } from "../../core/units.ts";
import { parseRelations } from "./relation.ts";

/** The fields of a stanza that resolving needs, with lower-case names. */
export type Stanza = Record<"package" | "version" | "architecture" | "filename", string> &
  Partial<
    Record<
      "depends" | "pre-depends" | "recommends" | "provides" | "multi-arch" | "priority" | "size" | "sha256",
      string
    >
  >;

/** A `Packages` file. It is shared: never change it. */
export interface PackageIndex {
  byName: Map<string, Stanza[]>;
  byProvided: Map<string, Stanza[]>;
}

export interface IndexFile {
  /** Its extension tells the compression. */
  url: string;
  /** An absolute path. */
  file: string;
  sha256: string;
}

export const READABLE_COMPRESSIONS = [".xz", ".gz", ""];

/** Debian's largest index is 50 MB, and Ubuntu's is 75 MB. */
const MAX_BYTES = 512 * 1024 * 1024;
const MAX_STANZA_BYTES = 4 * 1024 * 1024;
const MAX_STANZAS = 1_000_000;
const FIELD =
  /^(package|version|architecture|filename|depends|pre-depends|recommends|provides|multi-arch|priority|size|sha256):(.*(?:\n[ \t].*)*)/gim;

/** The limit counts package names. Debian's main has 63,000 for each architecture. */
const indexes = new LRUCache<string, PackageIndex>({ maxSize: 400_000 });

export async function readPackageIndex(source: IndexFile): Promise<PackageIndex> {
  const known = indexes.get(source.sha256);
  if (known) return known;
  const index: PackageIndex = { byName: new Map(), byProvided: new Map() };
  try {
    let count = 0;
    for await (const text of stanzasOf(source)) {
      if (++count > MAX_STANZAS) throw new Error(`it has more than ${formatCount(MAX_STANZAS, "stanza")}`);
      addStanza(index, text);
    }
  } catch (error) {
    throw new VaultError("failed", `${source.url} is not a valid package index: ${explain(error)}`, { cause: error });
  }
  indexes.set(source.sha256, index, { size: index.byName.size + 100 });
  return index;
}

async function* stanzasOf(source: IndexFile): AsyncGenerator<string> {
  let rest = "";
  let bytes = 0;
  for await (const chunk of await decompress(source)) {
    bytes += chunk.length;
    if (bytes > MAX_BYTES) throw new Error(`it unpacks to more than ${formatSize(MAX_BYTES)}`);
    if (rest.length > MAX_STANZA_BYTES) throw new Error(`a stanza is larger than ${formatSize(MAX_STANZA_BYTES)}`);
    // The fields that we read are ASCII, so it does not matter if a chunk ends inside a character.
    const texts = (rest + Buffer.from(chunk).toString("latin1").replaceAll("\r", "")).split("\n\n");
    rest = texts.pop() ?? "";
    yield* texts;
  }
  yield rest;
}

async function decompress({ url, file }: IndexFile): Promise<AsyncIterable<Uint8Array>> {
  if (url.endsWith(".xz")) return (await import("../../core/decompress/xz.ts")).decompressXz(createReadStream(file));
  const stream = createReadStream(file);
  return url.endsWith(".gz") ? pipeline(stream, createDecompressor("gzip"), () => {}) : stream;
}

function addStanza({ byName, byProvided }: PackageIndex, text: string): void {
  const fields: Record<string, string> = {};
  for (const [, name = "", value = ""] of text.matchAll(FIELD)) fields[name.toLowerCase()] = value.trim();
  if (!fields.package || !fields.version || !fields.architecture || !fields.filename) return;
  const stanza = fields as Stanza;
  append(byName, stanza.package.toLowerCase(), stanza);
  if (stanza.provides) for (const { name } of parseRelations(stanza.provides).flat()) append(byProvided, name, stanza);
}

function append(map: Map<string, Stanza[]>, name: string, stanza: Stanza): void {
  const stanzas = map.get(name);
  if (stanzas) stanzas.push(stanza);
  else map.set(name, [stanza]);
}
