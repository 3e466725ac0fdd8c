import { randomUUID } from "node:crypto";
import { readdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { atFile, isDiskFull, VaultError } from "../core/error.ts";
import { flush, replaceFile } from "../core/flush.ts";
import { makeFolder } from "../core/make-folder.ts";
import { stopSyncHelper } from "../core/syncfs.ts";
import { BatchApplier } from "./batch-applier.ts";
import { clearJournal, readJournal, writeJournal } from "./journal.ts";
import { lockTree, type TreeLock } from "./lock.ts";
import { Placer } from "./placer.ts";
import { type Change, pathsOf } from "./record.ts";
import { checkFormat, FORMAT_FILE, ID_FILE, isStaged, PARTIAL, RECORDS, STAGING, STATE, TREE_FORMAT } from "./state.ts";
import { finishTransaction, Transaction } from "./transaction.ts";
import { Tree } from "./tree.ts";

/** How long a commit waits for others, so that they share the flushes and up to 256 appends of a batch. */
const GATHER_MS = 700;
/** Limits the journal's size, and how long writing it blocks the thread. */
const MAX_BATCH = 10_000;
/** While this thread renames files it hands out no jobs. Pausing this often halves a worker's idle time (0.3 s in 4). */
const COMMITS_PER_TURN = 250;
const PARTIAL_LIFETIME_MS = 14 * 86_400_000;

interface Commit {
  changes: readonly Change[];
  resolve(stored: Change[]): void;
  reject(error: unknown): void;
}

/** The one writer of a tree. docs/formats/tree.md gives the order of its writes and flushes, and why. */
export class TreeWriter {
  readonly tree: Tree;
  readonly #lock: TreeLock;
  readonly #placer: Placer;
  readonly #waiting: Commit[] = [];
  #timer: NodeJS.Timeout | undefined;
  #running: Promise<void> | undefined;
  #hurried = false;
  /**
   * Whether a batch failed after it changed the tree. It must be finished before the next batch overwrites its journal.
   */
  #unfinished = true;

  /**
   * Takes the lock, creating the tree if need be, and finishes what a killed writer left. If the disk is too full for
   * that, `makeRoom` is called with the lock held, and may use `deleteFiles`.
   */
  static async open(root: string, makeRoom?: (writer: TreeWriter) => Promise<void>): Promise<TreeWriter> {
    const tree = new Tree(root);
    makeFolder(tree.absolute(STATE));
    const writer = new TreeWriter(tree, await lockTree(tree.root, { evenIfFull: makeRoom !== undefined }));
    try {
      await writer.#prepare().catch(async (error: unknown) => {
        if (!makeRoom || !isDiskFull(error)) throw error;
        await makeRoom(writer);
        await writer.#prepare();
      });
    } catch (error) {
      writer.#release();
      throw error;
    }
    return writer;
  }

  private constructor(tree: Tree, lock: TreeLock) {
    this.tree = tree;
    this.#lock = lock;
    this.#placer = new Placer(tree);
    // Nobody else writes while the lock is held.
    tree.records.checkOnce();
  }

  /** Resolves, with the records as stored, once the changes would survive a power cut. */
  commit(changes: readonly Change[]): Promise<Change[]> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ changes, resolve, reject });
      this.#schedule();
    });
  }

  /** Commits all that `build` adds, or nothing if it throws, also across a kill. No other commit may be under way. */
  async transact(build: (transaction: Transaction) => Promise<void>): Promise<void> {
    try {
      const transaction = new Transaction(this.tree);
      await build(transaction);
      this.#lock.check();
      await transaction.seal();
    } catch (error) {
      throw isDiskFull(error) ? atFile(error, this.tree.root) : error;
    } finally {
      await this.#finishTransaction();
    }
  }

  /**
   * Deletes a record's files without the journal, for a disk that has no room for it. Commit the record's removal next.
   * Until then it counts as damaged.
   */
  deleteFiles(key: string): void {
    this.#lock.check();
    const record = this.tree.record(key);
    if (record?.kind === "mirror") this.#placer.removeMirrorInPlace(record.path);
    else for (const path of pathsOf(record)) this.#placer.removeBody(path);
  }

  /** Starts the waiting commits at once. Call it when no more commits are expected soon. */
  hurry(): void {
    this.#hurried = this.#waiting.length > 0;
    this.#schedule();
  }

  async close(): Promise<void> {
    try {
      for (this.hurry(); this.#running; this.hurry()) await this.#running;
      if (this.#unfinished) return;
      await this.#compact();
      this.#emptyStaging();
    } finally {
      this.#release();
    }
  }

  async #compact(): Promise<void> {
    try {
      await this.tree.records.compact(() => this.tree.absolute(this.tree.stagingPath()));
    } catch (error) {
      // Everything is committed, and the records work without compaction. The next writer that appends tries again.
      if (!isDiskFull(error)) throw error;
    }
  }

  async #prepare(): Promise<void> {
    const { tree } = this;
    for (const directory of [RECORDS, STAGING]) makeFolder(tree.absolute(directory));
    if (!checkFormat(tree.root)) {
      await replaceFile(tree.absolute(FORMAT_FILE), `${TREE_FORMAT}\n`, tree.absolute(`${STAGING}/format`));
      await flush(tree.root, [tree.root, dirname(tree.root)]);
    }
    if (!tree.stat(ID_FILE)?.size)
      await replaceFile(tree.absolute(ID_FILE), `${randomUUID()}\n`, tree.absolute(`${STAGING}/id`));
    await this.#finishJournal();
    await this.#finishTransaction();
    this.#emptyStaging();
    this.#dropOldPartials();
  }

  /** Removes old partial downloads, and their folder once it is empty, since that saves each fetch a lookup. */
  #dropOldPartials(): void {
    const { tree } = this;
    const paths = tree.stat(PARTIAL) ? readdirSync(tree.absolute(PARTIAL)).map((name) => `${PARTIAL}/${name}`) : [];
    const old = paths.filter((path) => Date.now() - (tree.stat(path)?.mtimeMs ?? 0) > PARTIAL_LIFETIME_MS);
    for (const path of old.length === paths.length ? [PARTIAL] : old)
      rmSync(tree.absolute(path), { recursive: true, force: true });
  }

  #schedule(): void {
    if (this.#running || this.#waiting.length === 0) return;
    if (this.#hurried || this.#waiting.length >= MAX_BATCH) this.#start();
    else this.#timer ??= setTimeout(() => this.#start(), GATHER_MS);
  }

  #start(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const batch = this.#waiting.splice(0, MAX_BATCH);
    this.#hurried &&= this.#waiting.length > 0;
    this.#running = this.#commitBatch(batch)
      .catch((error: unknown) => {
        for (const commit of batch) commit.reject(error);
      })
      .finally(() => {
        this.#running = undefined;
        this.#schedule();
      });
  }

  async #commitBatch(batch: Commit[]): Promise<void> {
    this.#lock.check();
    if (this.#unfinished) await this.#finishJournal();
    const changes = batch.flatMap((commit) => commit.changes);
    await flush(this.tree.root, this.#stagedFiles(changes));
    await writeJournal(this.tree.root, changes);
    this.#unfinished = true;
    const applier = new BatchApplier(this.tree, this.#placer, false);
    const stored: Change[][] = [];
    for (const { changes, reject } of batch) {
      if (stored.push(this.#attempt(applier, changes, reject)) % COMMITS_PER_TURN === 0) await nextTurn();
    }
    await this.#record(applier);
    for (const [index, commit] of batch.entries()) commit.resolve(stored[index] ?? []);
  }

  async #finishJournal(): Promise<void> {
    const changes = readJournal(this.tree.root);
    const applier = new BatchApplier(this.tree, this.#placer, true);
    // A change that cannot be finished gets no record, so the next sync asks for it again.
    for (const change of changes) this.#attempt(applier, [change], () => {});
    await this.#record(applier);
  }

  #finishTransaction(): Promise<void> {
    return finishTransaction(this.tree, async (changes) => {
      // Readers use the journal to see which bodies are already in place before their records are written.
      await writeJournal(this.tree.root, changes);
      this.#unfinished = true;
      const applier = new BatchApplier(this.tree, this.#placer, true);
      for (const change of changes) {
        // After a disk error the transaction is kept, so that a later writer can finish it.
        this.#attempt(applier, [change], (error) => {
          if (!(error instanceof VaultError)) throw error;
        });
      }
      await this.#record(applier);
    });
  }

  /** One commit's failure, such as a directory that is not writable, does not fail the whole batch. */
  #attempt(applier: BatchApplier, changes: readonly Change[], onError: (error: unknown) => void): Change[] {
    try {
      return changes.map((change) => applier.apply(change));
    } catch (error) {
      this.#placer.forget();
      onError(error);
      return [];
    }
  }

  async #record(applier: BatchApplier): Promise<void> {
    const { root, records } = this.tree;
    await flush(root, this.#placer.endBatch());
    if (applier.lines.size > 0) await flush(root, [...records.append(applier.lines.values()), join(root, RECORDS)]);
    clearJournal(root);
    this.#unfinished = false;
  }

  #stagedFiles(changes: readonly Change[]): string[] {
    const files: string[] = [];
    const folders = new Set<string>();
    for (const change of changes) {
      for (const path of pathsOf(change).filter(isStaged)) {
        const top = this.tree.absolute(path);
        files.push(top);
        folders.add(dirname(path));
        if (change.kind !== "mirror" || !this.tree.stat(path)) continue;
        for (const name of readdirSync(top, { recursive: true, encoding: "utf8" })) files.push(join(top, name));
      }
    }
    if (files.length > 0) folders.add(STAGING);
    return files.concat(Array.from(folders, (folder) => this.tree.absolute(folder)));
  }

  #emptyStaging(): void {
    this.tree.restartStaging();
    for (const name of readdirSync(this.tree.absolute(STAGING))) {
      // A git process from a killed run may still be writing here. Its files are removed next time.
      try {
        rmSync(this.tree.absolute(`${STAGING}/${name}`), { recursive: true, force: true });
      } catch {}
    }
  }

  #release(): void {
    stopSyncHelper(this.tree.root);
    this.tree.close();
    this.#lock.release();
  }
}
