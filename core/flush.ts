import { open, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { atFile, errorCode, isMissing } from "./error.ts";
import { syncFileSystem } from "./syncfs.ts";

/** Below this, an fsync each is quicker than starting a process, and waits for nobody else's writes. */
const MANY = 48;
/** Keeps the threads that do fsync busy, without running out of descriptors. */
const AT_ONCE = 32;

/** Returns once these files and directories, all on the file system of `root`, would survive a power cut. */
export async function flush(root: string, paths: readonly string[]): Promise<void> {
  if (paths.length >= MANY && (await syncFileSystem(root))) return;
  for (let start = 0; start < paths.length; start += AT_ONCE) {
    await Promise.all(paths.slice(start, start + AT_ONCE).map(flushOne));
  }
}

/** Writes a file so that a reader, also after a power cut, finds the old content or the new. */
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

/** These paths below `root` and every directory on the way to them: what a flush needs for their names to last. */
export function withDirectories(root: string, paths: Iterable<string>): string[] {
  const all = new Set([dirname(root)]);
  for (const path of paths) for (let at = path; !all.has(at); at = dirname(at)) all.add(at);
  return [...all];
}

/** Whether a flush failed only because the system has none, as some have none for directories. */
export function cannotFlush(error: unknown): boolean {
  return ["EINVAL", "EISDIR", "EPERM", "ENOTSUP"].includes(errorCode(error) ?? "");
}

async function flushOne(path: string): Promise<void> {
  try {
    const handle = await open(path, process.platform === "win32" ? "r+" : "r");
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    // A directory may have been emptied and removed since.
    if (!isMissing(error) && !cannotFlush(error)) throw atFile(error, path);
  }
}
