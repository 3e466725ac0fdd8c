import { open, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { atFile, errorCode, isMissing } from "./error.ts";
import { syncFileSystem } from "./syncfs.ts";

/** For fewer files, one fsync each is faster than starting a process, and does not wait for other programs' writes. */
const MANY = 48;
/** Enough to keep the fsync threads busy, without running out of file descriptors. */
const AT_ONCE = 32;

/** Returns once these files and directories, all on the file system of `root`, would survive a power cut. */
export async function flush(root: string, paths: readonly string[]): Promise<void> {
  if (paths.length >= MANY && (await syncFileSystem(root))) return;
  for (let start = 0; start < paths.length; start += AT_ONCE) {
    await Promise.all(paths.slice(start, start + AT_ONCE).map(flushOne));
  }
}

/** Replaces a file atomically: a reader finds the old content or the new, even after a power cut. */
export async function replaceFile(file: string, content: string | Uint8Array, temporaryFile: string): Promise<void> {
  try {
    await writeFile(temporaryFile, content);
    await flushOne(temporaryFile);
    await rename(temporaryFile, file);
  } catch (error) {
    await rm(temporaryFile, { force: true }).catch(() => {});
    throw atFile(error, file);
  }
  await flushOne(dirname(file));
}

/** These paths below `root` and all their parent directories. Flush them all to make the names survive a power cut. */
export function withDirectories(root: string, paths: Iterable<string>): string[] {
  const all = new Set([dirname(root)]);
  for (const path of paths) for (let at = path; !all.has(at); at = dirname(at)) all.add(at);
  return [...all];
}

/** Whether a flush failed only because it is not supported. Some file systems cannot flush a directory. */
export function cannotFlush(error: unknown): boolean {
  return ["EINVAL", "EISDIR", "EPERM", "ENOTSUP"].includes(errorCode(error) ?? "");
}

async function flushOne(path: string): Promise<void> {
  try {
    const handle = await open(path, process.platform === "win32" ? "r+" : "r");
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    // A directory may have been emptied and removed in the meantime.
    if (!isMissing(error) && !cannotFlush(error)) throw atFile(error, path);
  }
}
