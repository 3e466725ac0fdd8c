// How an ecosystem works out which files and dependencies a package has.
import type { Tree } from "../../vault/tree.ts";
import type { PackageOptions } from "./options.ts";
import type { Download, PackageSpec, Repository } from "./request.ts";
import type { StoredFile } from "./stored-file.ts";

export interface Resolver {
  /** Downloads one package as its client would, and names its dependencies. */
  resolve(spec: PackageSpec, context: ResolveContext): void | Promise<void>;
  /**
   * Looks at a URL that a client missed and that has now been fetched. If the file is of this ecosystem, says through
   * `context` what the client will need next. `accepts` has the `Accept` headers as the clients sent them,
   * if a miss log still names the URL.
   */
  identifyMiss(missed: StoredFile, context: ResolveContext, accepts: readonly string[]): void | Promise<void>;
  /** The same for a missed URL that the origin does not have, where the URL alone tells what the client needs. */
  identifyAbsent?(url: URL, context: ResolveContext): void | Promise<void>;
  /** Looks into a lock file's download that has `inspectAs`, and says through `context` what else its install needs. */
  inspect?(file: StoredFile, context: ResolveContext): void | Promise<void>;
  /** Leave it out if clients cannot be given a changed index, as with a signed one. */
  index?: IndexFormat;
}

/**
 * What a resolver may do while it works on one spec. It never waits for the network: a call that needs a file which
 * has not been fetched yet throws, and the resolver is run again from the start once the file is there. That is also
 * how `status`, `prune` and `exec` run it with no network. So let errors pass, keep no state, and `download` several
 * URLs before you `read` the first, so that they are fetched in parallel.
 */
export interface ResolveContext {
  options: PackageOptions;
  /** For reading only. */
  tree: Tree;
  /** What the tree has now. It causes no download. */
  peek(url: string, accept?: string): StoredFile | undefined;
  /** Asks for a URL. Unless it is optional, the package is complete only if the tree has it. */
  download(download: Download): void;
  /** `download`, and then the body for the first of `accepts`. Undefined if the tree still has none. */
  read(download: Download): StoredFile | undefined;
  /** Mirrors a repository, and returns the mirror's path in the tree. */
  clone(repository: Repository): string | undefined;
  /** Fetches the index set of this ecosystem whose main file is at `url`. */
  fetchIndexSet(url: string): void;
  /** Keeps a file of an index set from `prune`. */
  keep(url: string): void;
  /** Names a dependency. Unless it is optional, this package is complete only if that one is. */
  dependOn(spec: PackageSpec, how?: { optional?: boolean }): void;
  /** Once this package is complete, the index at `url` no longer withholds `item`. */
  release(url: string, item: string): void;
  /** Reports a version that has been chosen. */
  resolved(pkg: ResolvedPackage): void;
  /** Tells the user what an install may still be missing. The package can be complete. Name it in the message. */
  warn(message: string): void;
  /** Tells the user why the spec cannot be met. Throwing a `VaultError` does the same. */
  fail(why: string): void;
}

export interface ResolvedPackage {
  /** As in a package URL: all before the last slash is the namespace, as in `@types/node` or `debian/curl`. */
  name: string;
  version: string;
  /** For the package URL, such as `arch`. */
  qualifiers?: Record<string, string>;
  /** The URLs of its own files. */
  files: string[];
  /** As the registry states it, if the resolver has read that. */
  license?: string;
  /** In ISO 8601, likewise. */
  releasedAt?: string;
}

/** How to withhold what an index gained in a refresh, until the tree has it with all that it needs. */
export interface IndexFormat {
  /** The versions or files that clients choose from, each with its URL if known. Undefined for any other file. */
  items(index: StoredFile): Map<string, string | undefined> | undefined;
  /** The index as clients get it. They must not choose a withheld item by themselves. */
  without(index: StoredFile, withheld: ReadonlySet<string>): string;
}
