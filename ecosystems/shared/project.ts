// How an ecosystem's projects say what they need.
import type { PackageOptions } from "./options.ts";
import type { Request } from "./request.ts";

/** If a whole file is wrong, these throw a `VaultError`. */
export interface ProjectReader {
  /** Undefined if a file of this name is not a lock file of this ecosystem. */
  readLock(name: string, text: string, project: Project): LockRequests | Promise<LockRequests>;
  /** What a command, such as an install or `make`, may ask for: by its arguments, manifest and lock file. */
  readCommand(argv: readonly string[], project: Project): Request[] | Promise<Request[]>;
}

type LockRequests = LocatedRequest[] | undefined;

/** Where a project's file is read: for `lock_files`, or for `exec` on the offline side. */
export interface Project {
  options: PackageOptions;
  /** The folder of the file, or of the command. The client's settings files are looked for from here. */
  folder: string;
  /** Only for `exec`: the command's environment, which may name the registry. */
  env?: NodeJS.ProcessEnv;
  /** For what is left out. */
  warn(message: string, line?: number): void;
}

/** Results name this as a request's cause. `file` is an absolute path, and is set only for an included file. */
export interface FileLine {
  file?: string;
  line?: number;
}

/** `alongsideAt` has the lines of the other packages of a spec, in the order of its `alongside`. */
export type LocatedRequest = Request & FileLine & { alongsideAt?: FileLine[] };
