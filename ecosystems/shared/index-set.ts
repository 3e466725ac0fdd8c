// An index set is files that must switch together, such as a signed list and the indexes whose hashes it gives. It is
// known by the URL of its main file. A sync replaces all of its files in one commit, or none.
import { VaultError } from "../../core/error.ts";
import type { Retry } from "../../net/failure.ts";
import type { Body, Source, VaultRecord } from "../../vault/record.ts";
import type { Tree } from "../../vault/tree.ts";
import type { PackageOptions } from "./options.ts";
import type { PackageSpec } from "./request.ts";

export interface IndexSets {
  /** For each URL, the set that it may belong to. The URLs are all that one sync asks for and `mayContain` takes. */
  setsOf(urls: readonly string[], tree: Tree): (string | undefined)[];
  /** The set that an entry names. It is refreshed before the entry is resolved. */
  namedBy(spec: PackageSpec): string | undefined;
  isStored(url: string, tree: Tree): boolean;
  /** The sets of one ecosystem are refreshed one at a time, in this order. */
  compare?(a: string, b: string): number;
  /** Fills the drafts. Undefined if the origin has no set there. An error leaves the stored set as it is. */
  refresh(context: IndexSetContext): Promise<RefreshedSet | undefined>;
}

export interface IndexSetContext {
  /** Of the main file. */
  url: string;
  options: PackageOptions;
  /** For reading only. */
  tree: Tree;
  /** The files that entries, misses and earlier misses ask for. */
  requested: { url: string; trusted: boolean; accepts?: string[] }[];
  /** Fetch all that a client needs of the set, and not only what is requested or stored. */
  isFull: boolean;
  /** The files of the set. */
  files: Draft;
  /** Packages that must be in the tree before the new files are. They are kept even if the set is not switched. */
  packages: Draft;
}

export interface RefreshedSet {
  /** Whether a requested URL turned out to be the set's. Any other is fetched as a plain file. */
  contains(url: string): boolean;
  /** For the result line. */
  detail?: string;
}

/** Downloads, and the records that they will get at the commit. */
export interface Draft {
  /** As in the tree now. */
  record(url: string): VaultRecord | undefined;
  peek(url: string): Body | undefined;
  /** Undefined if the origin has no such file. It gets a record only through `put`. */
  download(url: string, how?: { sha256?: string; integrity?: string; optional?: boolean }): Promise<Body | undefined>;
  /** The absolute path of a stored or downloaded body. */
  fileOf(body: Body): string;
  /** `sources` default to those of whoever asked for the URL, or for the set. */
  put(url: string, content: DraftContent, sources?: readonly Source[]): void;
  remove(url: string): void;
}

export type DraftContent =
  | { kind: "body"; bodies: Body[] }
  | { kind: "redirect"; status: number; location: string }
  | { kind: "absent"; status: number };

/** Why a set cannot be switched now. With `retry`, it is tried again in the same sync. */
export class IndexSetError extends VaultError {
  readonly retry: Retry | undefined;

  constructor(message: string, retry?: Retry) {
    super("failed", message);
    this.retry = retry;
  }
}
