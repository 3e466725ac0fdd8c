import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { VaultError } from "../../../core/error.ts";
import { makeFolder } from "../../../core/make-folder.ts";
import { printable } from "../../../core/printable.ts";
import { mirrorConfig } from "../../../git/config.ts";
import { listDirectory } from "../../../git/files.ts";
import { listPacks, movePacks } from "../../../git/packs.ts";
import {
  formatHead,
  formatPackedRefs,
  isObjectId,
  isRefName,
  type ObjectFormat,
  objectFormatOf,
  type Refs,
  readRefs,
} from "../../../git/refs.ts";
import { GitExit } from "../../../git/run-git.ts";
import { ScratchRepo } from "../../../git/scratch-repo.ts";
import { writeDumbLists } from "../../../git/write-dumb-lists.ts";
import { importObjects } from "./import-objects.ts";
import { type MirrorState, tipsOf } from "./mirror-state.ts";
import { openObjectSource } from "./object-source.ts";

/** Paths are absolute. `refs` and `head` are the last bundle's, and need not have been checked. */
export interface MirrorImport extends MirrorState {
  /** The record's URL, for the config and for messages. */
  url: string;
  /** Files from `exportPack`, oldest first; none if only refs moved. They are only read. */
  packs: readonly string[];
  /** The directory of the tree's recorded mirror of this key, if that directory exists. It is only read. */
  existing: string | undefined;
  /** Where to build: from `Transaction.stagingPath`, which is then the path in the record to add. */
  staged: string;
  signal?: AbortSignal;
}

/**
 * Checks the refs and packs, and builds a directory that a transaction turns into a new mirror or merges into the
 * existing one. Self-contained packs replace the existing mirror's packs, which repairs it. Returns the refs that the
 * mirror will have: the given ones, plus private refs for commits that only the existing mirror had.
 *
 * After the transaction, call `maintainMirror` for each mirror that already existed.
 */
export async function stageMirror(request: MirrorImport): Promise<Refs> {
  const { url, staged, signal } = request;
  const storedRefs: Refs = request.existing ? readRefs(request.existing) : new Map();
  const format = checkRefs(request, storedRefs);
  const source = request.existing ? openObjectSource(request.existing) : undefined;
  const existing =
    request.existing && source
      ? { mirror: request.existing, borrowPath: source.borrowPath, tips: tipsOf(storedRefs) }
      : undefined;
  const repoPath = join(staged, "repo");
  try {
    const repo = new ScratchRepo(repoPath, signal);
    repo.setFormat(format);
    const packs = request.refs.size > 0 ? request.packs : [];
    const { kept, isSelfContained } = await importObjects({
      repo,
      url,
      packs,
      refs: request.refs,
      existing,
      signal,
    });
    const refs = new Map([...kept, ...request.refs]);
    for (const name of ["info", "objects/info", "objects/pack", "refs"]) {
      makeFolder(join(staged, name));
    }
    const staying = existing && !isSelfContained ? listPacks(existing.mirror) : [];
    repo.setRefs(refs);
    await writeDumbLists(repo, staged, [...new Set([...staying, ...listPacks(repoPath)])].sort());
    const added = await movePacks(repo, staged);
    if (existing && isSelfContained) markObsolete(existing.mirror, added, staged);
    writeFileSync(join(staged, "config"), mirrorConfig(format, url), "latin1");
    writeFileSync(join(staged, "packed-refs"), formatPackedRefs(refs), "latin1");
    writeFileSync(join(staged, "HEAD"), formatHead(request.head), "latin1");
    return refs;
  } catch (error) {
    if (!(error instanceof GitExit)) throw error;
    throw new VaultError("input", `${url}: the bundle's git pack cannot be applied (${error.message})`, {
      hint: 'Run "url-vault verify" on both sides, and pack again from a new receipt.',
    });
  } finally {
    rmSync(repoPath, { recursive: true, force: true, maxRetries: 3 });
    source?.close();
  }
}

function checkRefs({ url, refs, head }: MirrorImport, storedRefs: Refs): ObjectFormat {
  const refusal = (what: string, text: string) =>
    new VaultError("input", `${url}: the bundle has ${what}: "${printable(text.slice(0, 200))}"`, {
      hint: "Pack it again.",
    });
  const [first] = refs.values();
  for (const [name, id] of refs) {
    if (!isRefName(name)) throw refusal("a ref name that git does not allow", name);
    if (!isObjectId(id) || id.length !== first?.length) throw refusal("a ref with an invalid object id", name);
  }
  if (head !== undefined && !isRefName(head)) throw refusal("a HEAD that names no ref", head);
  const format = objectFormatOf(refs) ?? objectFormatOf(storedRefs) ?? "sha1";
  if (format === (objectFormatOf(storedRefs) ?? format)) return format;
  throw new VaultError("input", `${url}: the bundle's mirror uses ${format}, and this tree's does not`, {
    hint: "Move this tree's mirror away, and unpack again.",
  });
}

/** Marks all of a mirror's objects for `overlayMirror` to remove, except packs that are about to be overwritten. */
function markObsolete(mirror: string, added: string[], staged: string): void {
  const namesIn = (folder: string) => listDirectory(join(mirror, folder)).map(({ name }) => name);
  const fresh = new Set(added.flatMap((name) => [`${name}.pack`, `${name}.idx`]));
  const packs = namesIn("objects/pack").filter((name) => name.startsWith("pack-") && !fresh.has(name));
  const loose = namesIn("objects").filter((name) => /^[\da-f]{2}$/.test(name));
  mkdirSync(join(staged, "spent"));
  for (const name of [...packs, ...loose]) writeFileSync(join(staged, "spent", name), "");
}
