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

/** What differs from a hit on the stored body. */
interface Offered {
  content: Buffer;
  sha256: string;
  headers: Record<string, string>;
}

/** With the origin's validators a client would keep this answer after a release, and with its checksums refuse it. */
const OF_THE_WHOLE = /^(?:etag|last-modified|x-checksum-.*)$/;
const MAX_CACHED_BYTES = 128 * 1024 * 1024;

/** By all that an answer is made from, so an entry cannot go stale. */
const offers = new LRUCache<string, Offered>({
  maxSize: MAX_CACHED_BYTES,
  sizeCalculation: ({ content }) => Math.min(content.length + 1024, MAX_CACHED_BYTES / 2),
});

/** Clients that ask at the same time share one copy of the file. */
const making = new Map<string, Promise<Offered | undefined>>();

/** A package index without what its record withholds. Undefined if the file's bytes are not the recorded ones. */
export async function offeredIndex(
  found: FoundBody,
  withholding: Withholding,
  context: ProxyContext,
  more?: Record<string, string>,
): Promise<Representation | undefined> {
  const { url, body, items } = withholding;
  if (body.size > MAX_INDEX_BYTES) return represent(found, more);
  const id = hash("sha256", JSON.stringify([url.href, body.sha256, body.headers, items]));
  let offered = offers.get(id);
  try {
    if (!offered && !making.has(id)) {
      making.set(
        id,
        makeOffer(readFileSync(found.fd), withholding, context).finally(() => making.delete(id)),
      );
    }
    offered ??= await making.get(id);
  } finally {
    closeSync(found.fd);
  }
  if (!offered) return undefined;
  offers.set(id, offered);
  const { content, sha256, headers } = offered;
  return { ...represent({ ...found, sha256, headers }, more), size: content.length, content };
}

async function makeOffer(
  bytes: Buffer,
  { url, body, items }: Withholding,
  { tree, options }: ProxyContext,
): Promise<Offered | undefined> {
  if (hash("sha256", bytes) !== body.sha256) return undefined;
  try {
    const stored = new ReadBody(tree, url, body, bytes);
    const text = (await findIndex(stored))?.format.without(stored, new Set(items));
    if (text !== undefined) {
      const headers = Object.fromEntries(Object.entries(body.headers).filter(([name]) => !OF_THE_WHOLE.test(name)));
      return { content: Buffer.from(text), sha256: hash("sha256", text), headers };
    }
  } catch (error) {
    options.warn(`${url.href} is served whole, with versions that the tree may lack: ${explain(error)}`);
  }
  return { content: bytes, sha256: body.sha256, headers: body.headers };
}

/** The bytes that were opened and checked: by now a sync may have put others at their path. */
class ReadBody extends StoredFile {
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
