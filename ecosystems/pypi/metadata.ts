// Reads the requirements of a wheel, a source archive or a source tree. No code of a package is ever run.
import { LRUCache } from "lru-cache";
import { VaultError } from "../../core/error.ts";
import { type Table, tableOf, textsOf } from "../shared/fields.ts";
import { readTar } from "../shared/read-tar.ts";
import { readZip } from "../shared/read-zip.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { parseToml } from "../shared/toml.ts";
import { parseRequirements, type Requirement } from "./requirement.ts";

export interface Metadata {
  requires: Requirement[];
  requiresPython?: string;
  /** For a source distribution: what pip installs in an isolated environment to build it. */
  build?: Requirement[];
}

/** The files of a source tree that say what it needs, by their names. */
export type SourceFiles = Partial<Record<string, string>>;

export const MAX_METADATA_BYTES = 16 * 1024 * 1024;

const SOURCE_FILE = /^[^/]+\/(?:PKG-INFO|pyproject\.toml|setup\.cfg|(?:[^/]+\/)?[^/]+\.egg-info\/requires\.txt)$/;
/** What pip assumes of a project that names no build system. Before version 70.1, setuptools asks for wheel too. */
const DEFAULT_BUILD = ["setuptools>=40.8.0", "wheel"];

/** Cached, since a resolver starts again in each round and must not unpack its archives every time. */
const unpacked = new LRUCache<string, Metadata>({ max: 4096 });

/** Parses a `.metadata` file. */
export function parseMetadata(stored: StoredFile): Metadata {
  return coreMetadata(stored.text());
}

export async function archiveMetadata(stored: StoredFile, name: string): Promise<Metadata> {
  const id = `${stored.body.sha256} ${name}`;
  const metadata =
    unpacked.get(id) ?? (await (name.endsWith(".whl") ? wheelMetadata(stored) : sourceArchiveMetadata(stored)));
  unpacked.set(id, metadata);
  return metadata;
}

/** Whether an archive is a Python source distribution, and not just any tarball. */
export async function hasPkgInfo(stored: StoredFile): Promise<boolean> {
  return (await membersOf(stored, (name) => /^[^/]+\/PKG-INFO$/.test(name), 1)).size > 0;
}

export function sourceMetadata(files: SourceFiles): Metadata {
  const pyproject = parseToml(files["pyproject.toml"] ?? "");
  const setup = files["setup.cfg"] ?? "";
  const core = coreMetadata(files["PKG-INFO"] ?? "");
  // Only recent tools write the requirements into PKG-INFO.
  const others = [eggRequires(files["requires.txt"] ?? ""), projectRequires(pyproject), setupList(setup, "install")];
  const requires = [core.requires, ...others.map(parseRequirements)].find((list) => list.length > 0) ?? [];
  return { ...core, requires, build: parseRequirements([...buildRequires(pyproject), ...setupList(setup, "setup")]) };
}

function buildRequires(pyproject: Table): string[] {
  const { requires } = tableOf(pyproject["build-system"]);
  return requires ? textsOf(requires) : DEFAULT_BUILD;
}

/** The requirements of the `[project]` table (PEP 621). Those of an extra get a marker, as in a wheel. */
function projectRequires(pyproject: Table): string[] {
  const project = tableOf(pyproject.project);
  const optional = Object.entries(tableOf(project["optional-dependencies"])).flatMap(([extra, texts]) =>
    textsOf(texts).map((text) => withMarkers(text, `extra == "${extra}"`)),
  );
  return [...textsOf(project.dependencies), ...optional];
}

async function wheelMetadata(stored: StoredFile): Promise<Metadata> {
  const [text] = (await membersOf(stored, (name) => /^[^/]+\.dist-info\/METADATA$/.test(name), 1)).values();
  if (!text) throw new VaultError("failed", `${stored.url.href} is not a valid wheel: it has no METADATA`);
  return coreMetadata(text.toString());
}

async function sourceArchiveMetadata(stored: StoredFile): Promise<Metadata> {
  const members = [...(await membersOf(stored, (name) => SOURCE_FILE.test(name), 64))];
  // The shortest path of a name comes last and wins: the others belong to examples and tests.
  members.sort(([a], [b]) => b.length - a.length);
  return sourceMetadata(Object.fromEntries(members.map(([path, bytes]) => [path.split("/").at(-1), bytes.toString()])));
}

/** Empty for an archive that is neither zip nor gzip. */
async function membersOf(
  stored: StoredFile,
  matches: (name: string) => boolean,
  limit: number,
): Promise<Map<string, Buffer>> {
  const read = { "504b": readZip, "1f8b": readTar }[stored.head.toString("hex", 0, 2)];
  return read ? read(stored.file, stored.url.href, matches, { maxBytes: MAX_METADATA_BYTES, limit }) : new Map();
}

function coreMetadata(text: string): Metadata {
  const [head = ""] = text.split(/\r?\n\r?\n/, 1);
  const lines = head.replace(/\r?\n[ \t]/g, " ").split(/\r?\n/);
  const field = (name: string): string[] =>
    lines.flatMap((line) => (line.slice(0, name.length).toLowerCase() === name ? line.slice(name.length).trim() : []));
  return { requires: parseRequirements(field("requires-dist:")), requiresPython: field("requires-python:")[0] };
}

/** setuptools' `requires.txt`, whose sections are `[extra:marker]`. */
function eggRequires(text: string): string[] {
  let markers: string[] = [];
  return text.split(/\r?\n/).flatMap((line) => {
    const section = /^\[([^:\]]*)(?::(.*))?\]$/.exec(line);
    if (!section) return withMarkers(line, ...markers);
    markers = [section[1] && `extra == "${section[1]}"`, section[2]].flatMap((marker) => marker || []);
    return [];
  });
}

function setupList(text: string, kind: "install" | "setup"): string[] {
  const value = new RegExp(`^${kind}_requires[ \\t]*=(.*(?:\\r?\\n[ \\t].*)*)`, "m").exec(text)?.[1] ?? "";
  return value.split("\n").map((line) => line.split(" #", 1)[0] as string);
}

function withMarkers(text: string, ...markers: string[]): string {
  const [requirement, ...own] = text.split(";");
  const all = [...own, ...markers].map((marker) => `(${marker})`);
  return all.length > 0 ? `${requirement} ; ${all.join(" and ")}` : text;
}
