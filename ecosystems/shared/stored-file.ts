import { LRUCache } from "lru-cache";
import { VaultError } from "../../core/error.ts";
import { occursMoreThan } from "../../core/occurs-more-than.ts";
import { formatSize } from "../../core/units.ts";
import { chooseBody } from "../../vault/choose-body.ts";
import { readStored } from "../../vault/read-body.ts";
import type { Body } from "../../vault/record.ts";
import { redirectChain } from "../../vault/redirect-chain.ts";
import { mediaTypeOf } from "../../vault/representation.ts";
import type { Tree } from "../../vault/tree.ts";

/** The largest documents of the npm registry are about 100 MiB. */
export const MAX_INDEX_BYTES = 256 * 1024 * 1024;
/** An index has a line for each version. */
const MAX_LINES = 1_000_000;
const HEAD_BYTES = 4096;

type Parser<T> = (stored: StoredFile) => T;

/** Many specs read the same index. The limit counts body sizes; the parsed values are a few times larger. */
const parsedBodies = new LRUCache<string, Map<Parser<unknown>, unknown>>({ maxSize: 96 * 1024 * 1024 });

/** A body in the tree. It is read only as far as needed. */
export class StoredFile {
  /** The URL after following stored redirects. */
  readonly url: URL;
  readonly body: Body;
  /** The withheld items, from its record. */
  readonly withheld: readonly string[] | undefined;
  readonly #tree: Tree;
  #head: Buffer | undefined;

  static find(tree: Tree, url: URL, accept?: string): StoredFile | undefined {
    const record = redirectChain(tree, "url", url).at(-1)?.record;
    if (record?.kind !== "body" || record.damaged) return undefined;
    const { body } = chooseBody(record.bodies, accept);
    return tree.hasBodyFile(body)
      ? new StoredFile(tree, URL.parse(record.url) ?? url, body, record.withheld)
      : undefined;
  }

  constructor(tree: Tree, url: URL, body: Body, withheld?: readonly string[]) {
    this.withheld = withheld;
    this.#tree = tree;
    this.url = url;
    this.body = body;
  }

  get mediaType(): string {
    return mediaTypeOf(this.body.headers);
  }

  /** The base URL for relative links in the file. */
  get base(): URL {
    return URL.parse(this.body.finalUrl ?? "") ?? this.url;
  }

  /** Its absolute path, for a file that is too large to read into memory. */
  get file(): string {
    return this.#tree.absoluteBodyPath(this.body.path);
  }

  /** Its first 4 KiB. */
  get head(): Buffer {
    this.#head ??= readStored(this.#tree, this.body, HEAD_BYTES) ?? Buffer.alloc(0);
    return this.#head;
  }

  bytes(): Buffer {
    if (this.body.size > MAX_INDEX_BYTES) {
      throw new VaultError(
        "failed",
        `${this.url.href} cannot be read: it is larger than ${formatSize(MAX_INDEX_BYTES)}`,
      );
    }
    return readStored(this.#tree, this.body, this.body.size) ?? Buffer.alloc(0);
  }

  text(): string {
    return new TextDecoder().decode(this.bytes());
  }

  /** Undefined if it has too many lines to be an index. */
  lines(): string[] | undefined {
    const text = this.text();
    return occursMoreThan(text, "\n", MAX_LINES) ? undefined : text.split("\n");
  }

  /**
   * The cached result of `parse`, which must be a top-level function since it is the cache key. The value is shared:
   * never change it.
   */
  parsed<T>(parse: Parser<T>): T {
    const id = `${this.url.href} ${this.body.sha256}`;
    const values = parsedBodies.get(id) ?? new Map<Parser<unknown>, unknown>();
    if (!values.has(parse)) {
      values.set(parse, parse(this));
      parsedBodies.set(id, values, { size: Math.min(this.body.size + 1024, parsedBodies.maxSize / 2) });
    }
    return values.get(parse) as T;
  }
}
