import { hash } from "node:crypto";
import { closeSync, readSync, type Stats, statSync } from "node:fs";
import { LRUCache } from "lru-cache";
import { type FoundBody, MAX_CHECKED_BYTES } from "../../vault/look-up.ts";
import type { RecordStore } from "../../vault/record-store.ts";
import type { Representation } from "./send-body.ts";

const MAX_TOTAL_BYTES = 96 * 1024 * 1024;
/** The memory that a cached body uses in addition to its content. */
const ENTRY_BYTES = 1500;
/**
 * Each hit checks that its file and record are unchanged, which takes a quarter of its time. After this many checks in
 * one window, a body that was checked within `TRUSTED_MS` is not checked again. So under heavy load, an outdated body
 * may be served for that long.
 */
const CHECKS_PER_WINDOW = 50;
const WINDOW_MS = 100;
const TRUSTED_MS = 5000;

interface CachedBody {
  representation: Representation;
  file: string;
  identity: Pick<Stats, "ino" | "size" | "ctimeMs">;
  key: string;
  recordVersion: number;
  checkedAt: number;
}

/** A memory cache of small, recently requested bodies. Each hit in it saves a dozen system calls. */
export class BodyCache {
  readonly #bodies = new LRUCache<string, CachedBody>({
    maxSize: MAX_TOTAL_BYTES,
    sizeCalculation: ({ representation }, id) => representation.size + id.length + ENTRY_BYTES,
  });

  readonly #records: RecordStore;
  #window = { start: 0, checks: 0 };

  constructor(records: RecordStore) {
    this.#records = records;
  }

  get(id: string): Representation | undefined {
    const cached = this.#bodies.get(id);
    if (!cached) return undefined;
    const now = performance.now();
    if (now - this.#window.start > WINDOW_MS) this.#window = { start: now, checks: 0 };
    if (this.#window.checks >= CHECKS_PER_WINDOW && now - cached.checkedAt < TRUSTED_MS) return cached.representation;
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
      recordVersion: this.#records.versionNear(key),
      checkedAt: performance.now(),
    });
    return loaded;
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
