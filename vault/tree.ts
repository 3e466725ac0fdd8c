import { randomBytes } from "node:crypto";
import { lstatSync, type Stats } from "node:fs";
import { join, resolve } from "node:path";
import { errorCode } from "../core/error.ts";
import { makeFolder } from "../core/make-folder.ts";
import { hashFile } from "./hash-file.ts";
import { readJournal } from "./journal.ts";
import { HASH_MARK, keyOf, SELF } from "./layout.ts";
import { pythonPathOf } from "./python-layout.ts";
import { type Body, type Change, type VaultRecord, withheldByEither } from "./record.ts";
import { RecordStore } from "./record-store.ts";
import { checkFormat, isStaged, JOURNAL_FILE, RECORDS, STAGING } from "./state.ts";

/** Small folders, so that threads which create files and the one that moves them out seldom wait for one lock. */
const FILES_PER_FOLDER = 200;

/** A read-only view of a tree. It needs no lock or write permission, and sees a writer's commits. */
export class Tree {
  readonly root: string;
  readonly records: RecordStore;
  #stagingPrefix = newStagingPrefix();
  #staged = 0;
  #journal: { version: string; changes: Map<string, Change> } | undefined;

  constructor(root: string) {
    this.root = resolve(root);
    checkFormat(this.root);
    this.records = new RecordStore(join(this.root, RECORDS));
  }

  record(key: string): VaultRecord | undefined {
    return this.records.get(key);
  }

  /** The record that matches the files now. It includes a writer's changes that are applied but not yet recorded. */
  current(key: string): VaultRecord | undefined {
    // Read the journal first, because it is deleted only after its changes are in the records.
    const draft = this.#pending(key);
    const record = this.record(key);
    if (!draft || record?.kind !== "body") return record;
    const bodies = record.bodies.flatMap((body) => {
      const next = draft.kind === "body" && draft.bodies.find(({ variant }) => variant === body.variant);
      if (!next) return this.bodyFile(body.path) ? body : [];
      return isStaged(next.path) && !this.stat(next.path) ? { ...next, path: body.path } : body;
    });
    if (bodies.length === 0) return draft.kind === "redirect" || draft.kind === "absent" ? draft : undefined;
    if (draft.kind !== "body") return { ...record, bodies };
    return { ...record, bodies, withheld: withheldByEither(record, draft) };
  }

  /** Paths in the tree are already normalized, and `join` is measurably slow with many small files. */
  absolute(path: string): string {
    return `${this.root}/${path}`;
  }

  /** A new temporary path for a body or a mirror. It is valid while a writer has the tree locked. */
  stagingPath(): string {
    const folder = this.#stagingPrefix + Math.floor(this.#staged / FILES_PER_FOLDER);
    if (this.#staged % FILES_PER_FOLDER === 0) makeFolder(this.absolute(folder));
    return `${folder}/${this.#staged++}`;
  }

  /** Must follow each emptying of the staging folder. */
  restartStaging(): void {
    this.#stagingPrefix = newStagingPrefix();
    this.#staged = 0;
  }

  /** What is at a path, without following a link at its end. */
  stat(path: string): Stats | undefined {
    try {
      return lstatSync(this.absolute(path), { throwIfNoEntry: false });
    } catch (error) {
      if (errorCode(error) === "ENOTDIR" || errorCode(error) === "ENAMETOOLONG") return undefined;
      throw error;
    }
  }

  /** The file of the body recorded at `path`: that path, or `__self__` inside it if it has become a directory. */
  bodyFile(path: string): { path: string; stats: Stats } | undefined {
    const stats = this.stat(path);
    if (stats?.isFile()) return { path, stats };
    const self = stats?.isDirectory() ? this.stat(`${path}/${SELF}`) : undefined;
    return self?.isFile() ? { path: `${path}/${SELF}`, stats: self } : undefined;
  }

  /** The absolute path of a body's file, or where that file should be if it is missing. */
  absoluteBodyPath(path: string): string {
    return this.absolute(this.bodyFile(path)?.path ?? path);
  }

  /** Whether a body is there at its recorded size. */
  hasBodyFile(body: Body): boolean {
    return this.bodyFile(body.path)?.stats.size === body.size;
  }

  /** Whether a body is there with its recorded hash. */
  hasBytes(body: Body): boolean {
    const file = this.bodyFile(body.path);
    try {
      return file?.stats.size === body.size && hashFile(this.absolute(file.path)).digest("hex") === body.sha256;
    } catch (error) {
      // A bad sector must not keep a fresh copy from taking the file's place.
      if (errorCode(error) === "EIO") return false;
      throw error;
    }
  }

  /** The directory of a repository's mirror: the recorded one, or else one that the Python url-vault left. */
  findMirror(url: URL): string | undefined {
    const record = this.record(keyOf("git", url));
    if (record?.kind === "mirror") return this.stat(record.path)?.isDirectory() ? record.path : undefined;
    const bare = pythonPathOf("git", url)?.replace(/\/?\.git$/, "");
    if (bare === undefined) return undefined;
    // URL parsing has dropped the default port, but the Python url-vault stored it as a directory.
    const stems = url.protocol === "ssh:" ? [bare, bare.replace(/^ssh\/[^/]+/, "$&/22")] : [bare];
    return stems.flatMap((stem) => [`${stem}.git`, stem]).find((path) => this.isUnrecordedMirror(path));
  }

  /** Whether a directory is a repository without a record, rather than downloaded files that look like one. */
  isUnrecordedMirror(path: string): boolean {
    if (path.includes(HASH_MARK) || !this.stat(path)?.isDirectory()) return false;
    if (!this.stat(`${path}/HEAD`)?.isFile() || !this.stat(`${path}/objects`)?.isDirectory()) return false;
    return !this.isRecorded(`${path}/HEAD`) && !this.isRecorded(`${path}/`);
  }

  /** Whether the file at a path without a hash in it (or the mirror, with a final `/`) belongs to a record. */
  isRecorded(path: string): boolean {
    // Check the journal first: a body is in place before its record is written, and the journal is deleted after that.
    if (this.#pending(path)) return true;
    const kind = this.records.getFolded(path)?.kind;
    return kind === "body" || kind === "mirror";
  }

  close(): void {
    this.records.close();
  }

  #pending(key: string): Change | undefined {
    const stats = this.stat(JOURNAL_FILE);
    if (!stats) return undefined;
    const version = `${stats.ino} ${stats.size} ${stats.ctimeMs}`;
    if (this.#journal?.version !== version) {
      this.#journal = { version, changes: new Map(readJournal(this.root).map((change) => [change.key, change])) };
    }
    return this.#journal.changes.get(key);
  }
}

function newStagingPrefix(): string {
  return `${STAGING}/${randomBytes(6).toString("hex")}-`;
}
