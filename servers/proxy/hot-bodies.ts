import { hash } from "node:crypto";
import { closeSync, readSync, type Stats, statSync } from "node:fs";
import { LRUCache } from "lru-cache";
import { type FoundBody, MAX_CHECKED_BYTES } from "../../vault/look-up.ts";
import type { RecordStore } from "../../vault/record-store.ts";
import type { Representation } from "./send-body.ts";

const MAX_TOTAL_BYTES = 96 * 1024 * 1024;
/** What an entry costs besides its body. */
const ENTRY_BYTES = 1500;
/**
 * Each hit checks that its file and record are unchanged, which takes a quarter of its time. Past this many checks in a
 * window, a check within `TRUSTED_MS` is taken on trust, so a flood of requests may get an old body for that long.
 */
const CHECKS_PER_WINDOW = 50;
const WINDOW_MS = 100;
const TRUSTED_MS = 5000;

interface Entry {
  representation: Representation;
  file: string;
  identity: Pick<Stats, "ino" | "size" | "ctimeMs">;
  key: string;
  recordVersion: number;
  checkedAt: number;
}

/** Small bodies that were asked for lately. A hit on one saves a dozen system calls. */
export class HotBodies {
  readonly #entries = new LRUCache<string, Entry>({
    maxSize: MAX_TOTAL_BYTES,
    sizeCalculation: ({ representation }, id) => representation.size + id.length + ENTRY_BYTES,
  });

  readonly #records: RecordStore;
  #window = { start: 0, checks: 0 };

  constructor(records: RecordStore) {
    this.#records = records;
  }

  get(id: string): Representation | undefined {
    const entry = this.#entries.get(id);
    if (!entry) return undefined;
    const now = performance.now();
    if (now - this.#window.start > WINDOW_MS) this.#window = { start: now, checks: 0 };
    if (this.#window.checks >= CHECKS_PER_WINDOW && now - entry.checkedAt < TRUSTED_MS) return entry.representation;
    this.#window.checks++;
    entry.checkedAt = now;
    if (isUnchanged(entry) && this.#records.versionNear(entry.key) === entry.recordVersion) return entry.representation;
    this.#entries.delete(id);
    return undefined;
  }

  /** Reads a small body into memory, and closes its file. Undefined if the bytes are not the recorded ones. */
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
    this.#entries.set(id, {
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

function isUnchanged({ file, identity }: Entry): boolean {
  try {
    const { ino, size, ctimeMs } = statSync(file);
    return ino === identity.ino && size === identity.size && ctimeMs === identity.ctimeMs;
  } catch {
    return false;
  }
}
