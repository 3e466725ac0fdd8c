/** The kind of an error. Only `cli/main.ts` turns these into exit statuses. */
export type ErrorCode =
  /** The command line is wrong. */
  | "usage"
  /** A file or a value that the user gave is wrong. */
  | "input"
  /** Another process has locked the tree. */
  | "locked"
  /** A signal stopped the work. */
  | "interrupted"
  /** A rule of the config or the address rule forbids the request. */
  | "refused"
  /** Anything else that the user can fix: an origin's response, the disk, a damaged tree. */
  | "failed";

/** An error that a user can cause. It says what is wrong, where, and what to do, and is shown without a stack trace. */
export class VaultError extends Error {
  override readonly name = "VaultError";
  readonly code: ErrorCode;
  /** What to do about it, as a sentence. */
  readonly hint: string | undefined;

  constructor(code: ErrorCode, message: string, options: { hint?: string; cause?: unknown } = {}) {
    super(message, { cause: options.cause });
    this.code = code;
    this.hint = options.hint;
  }
}

/** The `code` of an error from the system, a library or url-vault. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

/** Whether a file call failed because nothing is at that path. */
export function isMissing(error: unknown): boolean {
  const code = errorCode(error);
  return code === "ENOENT" || code === "ENOTDIR";
}

/** Whether a write failed because the disk or the quota is full. */
export function isDiskFull(error: unknown): boolean {
  const code = errorCode(error);
  return code === "ENOSPC" || code === "EDQUOT";
}

/**
 * Sets the path in a system error. Node gives no path when a write fails, and a temporary name is useless to a user.
 */
export function atFile(error: unknown, path: string): unknown {
  return error instanceof Error && "syscall" in error ? Object.assign(error, { path, dest: undefined }) : error;
}

/** Runs a write, and makes any error name this file. */
export function writingTo<T>(path: string, write: () => T): T {
  try {
    return write();
  } catch (error) {
    throw atFile(error, path);
  }
}

const DISK_ERRORS: Record<string, [what: string, hint: string]> = {
  EACCES: ["permission denied", "Check its owner and mode."],
  EPERM: ["not permitted", "Check its owner and mode."],
  EROFS: ["the disk is read-only", "Mount it for writing, or choose another path."],
  ENOSPC: ["the disk is full", "Free some space and run again."],
  EDQUOT: ["the disk quota is used up", "Free some space and run again."],
  EIO: ["the disk failed to read or write", "Check the disk and its connection, then run url-vault verify."],
  EFBIG: ["the file is too large for this file system", "Choose another file system."],
  ENOENT: ["no such file or directory", "Check the path."],
  ENOTDIR: ["a part of the path is not a directory", "Check the path."],
  EISDIR: ["this is a directory, but a file was expected", "Check the path."],
  EEXIST: ["a file is in the way", "Move it, or choose another path."],
  EMFILE: ["too many open files", "Raise the limit (ulimit -n), or lower max_parallel."],
};

/** Any error as text for the user: what is wrong, where, and what to do if that is known. */
export function explain(error: unknown): string {
  if (error instanceof VaultError) return error.hint ? `${error.message}. ${error.hint}` : error.message;
  if (!(error instanceof Error)) return String(error);
  const known = DISK_ERRORS[errorCode(error) ?? ""];
  if (!known) return error.message || (errorCode(error) ?? error.name);
  const { path, dest } = error as { path?: string; dest?: string };
  const where = dest ?? path;
  return `${where ? `${where}: ` : ""}${known[0]}. ${known[1]}`;
}
