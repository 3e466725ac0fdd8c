import { hash } from "node:crypto";
import { closeSync, readSync, type Stats, statSync } from "node:fs";
import { LRUCache } from "lru-cache";
import { ChangeMark } from "../../vault/change-mark.ts";
import { type FoundBody, MAX_CHECKED_BYTES } from "../../vault/look-up.ts";
import type { RecordStore } from "../../vault/record-store.ts";
import { digestNamedBy } from "../../vault/shared-content.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Representation } from "./send-body.ts";

const MAX_TOTAL_BYTES = 96 * 1024 * 1024;
/** The memory that a cached body uses in addition to its content. */
const ENTRY_BYTES = 1500;
/**
 * Checking a body's file and record takes a quarter of a hit's time. After this many checks in one window, the tree's
 * change mark is checked instead. It does not show a file that is edited by hand, so each body is still checked once in
 * `RECHECK_MS`.
 */
const CHECKS_PER_WINDOW = 50;
const WINDOW_MS = 100;
const RECHECK_MS = 5000;

interface CachedBody {
  representation: Representation;
  file: string;
  identity: Pick<Stats, "ino" | "size" | "ctimeMs">;
  key: string;
  recordVersion: number;
  checkedAt: number;
  /** False for a file with no record, or one that rsync has yet to replace. The mark does not change when those do. */
  matchesRecord: boolean;
  /** The tree's change mark before the last check. */
  mark?: number;
}

/** A memory cache of small, recently requested bodies. Each hit in it saves a dozen system calls. */
export class BodyCache {
  readonly #bodies = new LRUCache<string, CachedBody>({
    maxSize: MAX_TOTAL_BYTES,
    sizeCalculation: ({ representation }, id) => representation.size + id.length + ENTRY_BYTES,
  });

  readonly #records: RecordStore;
  readonly #mark: ChangeMark;
  #window = { start: 0, checks: 0 };
  /** The mark as read in this turn of the event loop, and the connections that have used it. */
  #turn: { mark: number | undefined; connections: Set<object> } | undefined;

  constructor(tree: Tree) {
    this.#records = tree.records;
    this.#mark = new ChangeMark(tree);
    this.#mark.read();
  }

  get(id: string, connection: object): Representation | undefined {
    const cached = this.#bodies.get(id);
    if (!cached) return undefined;
    const now = performance.now();
    if (now - this.#window.start > WINDOW_MS) this.#window = { start: now, checks: 0 };
    if (cached.matchesRecord && this.#window.checks >= CHECKS_PER_WINDOW) {
      const mark = this.#markFor(connection);
      if (mark !== undefined && mark === cached.mark && now - cached.checkedAt < RECHECK_MS)
        return cached.representation;
      cached.mark = mark;
    }
    this.#window.checks++;
    cached.checkedAt = now;
    if (isUnchanged(cached) && this.#records.versionNear(cached.key) === cached.recordVersion)
      return cached.representation;
    this.#bodies.delete(id);
    return undefined;
  }

  /** Reads a small body into memory and closes its file. Returns undefined if the bytes do not match the record. */
  load(id: string, key: string, found: FoundBody, representation: Representation): Representation | undefined {
    const { ino, size, ctimeMs } = found.stats;
    if (size > MAX_CHECKED_BYTES) return representation;
    const content = Buffer.allocUnsafeSlow(size);
    try {
      if (readSync(found.fd, content, 0, size, 0) < size) return undefined;
    } finally {
      closeSync(found.fd);
    }
    if (found.sha256 !== undefined && hash("sha256", content) !== found.sha256) return undefined;
    const loaded = { ...representation, content };
    this.#bodies.set(id, {
      representation: loaded,
      file: found.file,
      identity: { ino, size, ctimeMs },
      key,
      recordVersion: this.#records.lastReadVersionNear(key),
      matchesRecord: this.#isRecorded(key, found),
      checkedAt: performance.now(),
    });
    return loaded;
  }

  #isRecorded(key: string, { sha256 }: FoundBody): boolean {
    const record = this.#records.get(key);
    if (record?.kind === "body") return record.bodies.some((body) => body.sha256 === sha256);
    return sha256 !== undefined && digestNamedBy(record) === sha256;
  }

  /**
   * A connection's first request in a turn was sent before the turn began, so those requests share one reading. Its
   * next request may have been sent after that reading.
   */
  #markFor(connection: object): number | undefined {
    if (!this.#turn) setImmediate(() => (this.#turn = undefined));
    if (!this.#turn || this.#turn.connections.has(connection))
      this.#turn = { mark: this.#mark.read(), connections: new Set() };
    this.#turn.connections.add(connection);
    return this.#turn.mark;
  }
}

function isUnchanged({ file, identity }: CachedBody): boolean {
  try {
    const { ino, size, ctimeMs } = statSync(file);
    return ino === identity.ino && size === identity.size && ctimeMs === identity.ctimeMs;
  } catch {
    return false;
  }
}
