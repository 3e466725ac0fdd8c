import { hash } from "node:crypto";
import { closeSync, readFileSync } from "node:fs";
import { LRUCache } from "lru-cache";
import { explain } from "../../core/error.ts";
import { MAX_INDEX_BYTES, StoredFile } from "../../ecosystems/shared/stored-file.ts";
import { findIndex } from "../../resolve/find-index.ts";
import type { FoundBody, Withholding } from "../../vault/look-up.ts";
import type { Body } from "../../vault/record.ts";
import type { Tree } from "../../vault/tree.ts";
import type { ProxyContext } from "./handler.ts";
import { represent } from "./represent.ts";
import type { Representation } from "./send-body.ts";

/** The parts of the response that differ from a hit on the stored body. */
interface FilteredIndex {
  content: Buffer;
  sha256: string;
  headers: Record<string, string>;
}

/**
 * These headers describe the unfiltered index. With its validators, a client would keep its cached copy after a version
 * is released. With its checksums, a client would reject the filtered body.
 */
const UNFILTERED_HEADERS = /^(?:etag|last-modified|x-checksum-.*)$/;
const MAX_CACHED_BYTES = 128 * 1024 * 1024;

/** The key covers every input of the filtering, so a cached index cannot become stale. */
const cache = new LRUCache<string, FilteredIndex>({
  maxSize: MAX_CACHED_BYTES,
  sizeCalculation: ({ content }) => Math.min(content.length + 1024, MAX_CACHED_BYTES / 2),
});

/** Concurrent requests for an index share one copy of the file. */
const pending = new Map<string, Promise<FilteredIndex | undefined>>();

/** A package index without its withheld versions. Returns undefined if the file does not match its recorded hash. */
export async function filteredIndex(
  found: FoundBody,
  withholding: Withholding,
  context: ProxyContext,
  more?: Record<string, string>,
): Promise<Representation | undefined> {
  const { url, body, items } = withholding;
  if (body.size > MAX_INDEX_BYTES) return represent(found, more);
  const id = hash("sha256", JSON.stringify([url.href, body.sha256, body.headers, items]));
  let filtered = cache.get(id);
  try {
    if (!filtered && !pending.has(id)) {
      pending.set(
        id,
        filterIndex(readFileSync(found.fd), withholding, context).finally(() => pending.delete(id)),
      );
    }
    filtered ??= await pending.get(id);
  } finally {
    closeSync(found.fd);
  }
  if (!filtered) return undefined;
  cache.set(id, filtered);
  const { content, sha256, headers } = filtered;
  return { ...represent({ ...found, sha256, headers }, more), size: content.length, content };
}

async function filterIndex(
  bytes: Buffer,
  { url, body, items }: Withholding,
  { tree, options }: ProxyContext,
): Promise<FilteredIndex | undefined> {
  if (hash("sha256", bytes) !== body.sha256) return undefined;
  try {
    const stored = new BufferedFile(tree, url, body, bytes);
    const text = (await findIndex(stored))?.format.without(stored, new Set(items));
    if (text !== undefined) {
      const headers = Object.fromEntries(
        Object.entries(body.headers).filter(([name]) => !UNFILTERED_HEADERS.test(name)),
      );
      return { content: Buffer.from(text), sha256: hash("sha256", text), headers };
    }
  } catch (error) {
    options.warn(
      `${url.href} is served unfiltered, so it may list versions that are not in the tree: ${explain(error)}`,
    );
  }
  return { content: bytes, sha256: body.sha256, headers: body.headers };
}

/** Uses the bytes that were already read and checked, because a sync may have replaced the file since then. */
class BufferedFile extends StoredFile {
  readonly #bytes: Buffer;

  constructor(tree: Tree, url: URL, body: Body, bytes: Buffer) {
    super(tree, url, body);
    this.#bytes = bytes;
  }

  override get head(): Buffer {
    return this.#bytes.subarray(0, 4096);
  }

  override bytes(): Buffer {
    return this.#bytes;
  }
}
