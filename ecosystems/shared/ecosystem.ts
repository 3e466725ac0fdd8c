// The one interface behind which each ecosystem stands.

import type { Job } from "../../stages/job.ts";
import type { Asker } from "../../stages/make-job.ts";
import type { Tree } from "../../vault/tree.ts";
import type { PackageOptions } from "./options.ts";
import type { Download, PackageSpec, Repository, Request } from "./request.ts";
import type { StoredFile } from "./stored-file.ts";

export interface Resolver {
  /**
   * Looks at a URL that a client missed and that has now been fetched. If its content is of this ecosystem, says
   * through `step` what that client will want next. It sees every miss, so it must decline cheaply.
   */
  identifyMiss(missed: StoredFile, context: ResolveContext): void | Promise<void>;
  /** The same for a missed URL that the origin does not have, where its name alone tells what the client wants. */
  identifyAbsent?(url: URL, context: ResolveContext): void | Promise<void>;
  /** Brings one package as its client would, and names its dependencies. */
  resolve(spec: PackageSpec, context: ResolveContext): void | Promise<void>;
  /** Absent if clients cannot be given a changed index. */
  index?: IndexFormat;
}

/**
 * What an ecosystem may do while it works on one want. It never waits for the network: a call that needs an answer
 * which has not come yet throws, and the work on that want starts anew once it has. So let errors pass, keep no
 * state, and `bring` several URLs before you `read` the first, so that they travel together.
 */
export interface ResolveContext {
  options: PackageOptions;
  /** For reading only. */
  tree: Tree;
  /** What the tree holds now, without asking for it. */
  peek(url: string, accept?: string): StoredFile | undefined;
  /** Asks for a URL. If it does not come and is not optional, the want is not whole. */
  download(download: Download): void;
  /** `bring`, and then its body for the first of `accepts`. Undefined if the tree has none after asking. */
  read(download: Download): StoredFile | undefined;
  /** Mirrors a repository, and returns the mirror's path in the tree. */
  clone(repository: Repository): string | undefined;
  /** Runs a job of another stage, once in an expansion, and returns whether it went well. */
  run(make: (asker: Asker) => Job): boolean;
  /** Keeps from `prune` a URL that such a job has fetched. */
  keep(url: string): void;
  /** Names a dependency. This want is whole only if that one is, unless it is optional. */
  dependOn(spec: PackageSpec, how?: { optional?: boolean }): void;
  /** Once this want is whole, the index at `url` may offer `item`. */
  release(url: string, item: string): void;
  /** Tells the user why this want cannot be met. A `VaultError` that is thrown does the same. */
  fail(why: string): void;
}

/** How to keep back what an index gained in a refresh, until the tree holds it with all that it needs. */
export interface IndexFormat {
  /** What clients choose among, versions or files, each with its URL if the index gives it. Undefined: no such index. */
  items(index: StoredFile): Map<string, string | undefined> | undefined;
  /** The index as clients get it: they must not choose a withheld item of their own accord. */
  without(index: StoredFile, withheld: ReadonlySet<string>): string;
}

/** Where a project's file is read: for `lock_files`, or for `exec` on the offline side. */
export interface Project {
  options: PackageOptions;
  /** The folder of the file, or of the command. Settings such as `.npmrc` are looked for from here. */
  folder: string;
  /** Only for `exec`: the command's environment, which may name the registry. */
  env?: NodeJS.ProcessEnv;
  /** For what is left out. */
  warn(message: string, line?: number): void;
}

/** `file` and `line` are for what stands in an included file, and for results to name their cause. */
export type LocatedRequest = Request & { line?: number; file?: string };

/** How an ecosystem's projects say what they need. A file that is wrong as a whole throws a `VaultError`. */
export interface ProjectReader {
  /** Undefined if a file of this name is no lock file of this ecosystem. */
  readLock(
    name: string,
    text: string,
    project: Project,
  ): LocatedRequest[] | undefined | Promise<LocatedRequest[] | undefined>;
  /** What a command, such as `npm install left-pad` or `make`, may ask for: by its arguments, manifest and lock file. */
  readCommand(argv: readonly string[], project: Project): Request[] | Promise<Request[]>;
}
