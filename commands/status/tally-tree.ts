import { percentDecode } from "../../core/url.ts";
import { listDirectory, statIfThere } from "../../git/files.ts";
import type { VaultRecord } from "../../vault/record.ts";
import type { Tree } from "../../vault/tree.ts";
import { RecordedPaths, unrecordedFiles } from "../../vault/unrecorded-files.ts";

export interface Tally {
  bytes: number;
  files: number;
  file_bytes: number;
  mirrors: number;
  mirror_bytes: number;
  redirects: number;
  absent: number;
  /** Those of the files and mirrors that have no record. */
  unrecorded: number;
}

export interface TreeTally {
  totals: Tally;
  /** The largest first. */
  hosts: (Tally & { host: string })[];
}

/** Streams the records, and then the files and mirrors that have none. */
export function tallyTree(tree: Tree): TreeTally {
  const totals = emptyTally();
  const byFolder = new Map<string, Tally>();
  const add = (path: string, kind: VaultRecord["kind"], bytes: number, isRecorded: boolean): void => {
    const folder = path.split("/", 2)[1] ?? "";
    const own = byFolder.get(folder) ?? emptyTally();
    byFolder.set(folder, own);
    for (const tally of [totals, own]) {
      tally[COUNTS[kind]]++;
      tally.bytes += bytes;
      tally[kind === "mirror" ? "mirror_bytes" : "file_bytes"] += bytes;
      if (!isRecorded) tally.unrecorded++;
    }
  };
  const recorded = new RecordedPaths();
  for (const record of tree.records.all()) {
    recorded.add(record);
    add(record.key, record.kind, sizeOf(tree, record), true);
  }
  for (const found of unrecordedFiles(tree, recorded)) {
    if (found?.kind === "file") add(found.path, "body", tree.stat(found.path)?.size ?? 0, false);
    if (found?.kind === "mirror") add(found.path, "mirror", directorySize(tree.absolute(found.path)), false);
  }
  const hosts = Array.from(byFolder, ([folder, tally]) => ({ host: hostOf(folder), ...tally }));
  return { totals, hosts: hosts.sort((a, b) => b.bytes - a.bytes || (a.host < b.host ? -1 : 1)) };
}

/** A mirror's record states no size, so its files are measured. */
export function sizeOf(tree: Tree, record: VaultRecord): number {
  if (record.kind === "mirror") return directorySize(tree.absolute(record.path));
  return record.kind === "body" ? record.bodies.reduce((sum, body) => sum + body.size, 0) : 0;
}

/** The bytes of all files under a directory. Links are not followed. */
export function directorySize(directory: string): number {
  let bytes = 0;
  for (const item of listDirectory(directory)) {
    const path = `${directory}/${item.name}`;
    if (item.isDirectory()) bytes += directorySize(path);
    else if (item.isFile()) bytes += statIfThere(path)?.size ?? 0;
  }
  return bytes;
}

const COUNTS = { body: "files", mirror: "mirrors", redirect: "redirects", absent: "absent" } as const;

function emptyTally(): Tally {
  return { bytes: 0, files: 0, file_bytes: 0, mirrors: 0, mirror_bytes: 0, redirects: 0, absent: 0, unrecorded: 0 };
}

function hostOf(folder: string): string {
  const [escaped = "", port] = folder.split("+");
  const name = percentDecode(escaped).toString();
  return (name.includes(":") ? `[${name}]` : name) + (port ? `:${port}` : "");
}
