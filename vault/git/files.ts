// File calls inside a mirror. None follows a link, since a carried one may point anywhere.
import { type Dirent, lstatSync, readdirSync, readFileSync, type Stats } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { errorCode, isMissing } from "../../core/error.ts";

export function statIfThere(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** A plain file's bytes, as Latin-1. */
export function readPlainFile(path: string): string | undefined {
  return statIfThere(path)?.isFile() ? readFileSync(path, "latin1") : undefined;
}

export function listDirectory(path: string): Dirent[] {
  return statIfThere(path)?.isDirectory() ? readdirSync(path, { withFileTypes: true }) : [];
}

/** Gives a file this content for good, in one step for its readers. Returns whether that changed it. */
export async function replaceFile(path: string, latin1: string): Promise<boolean> {
  if (readPlainFile(path) === latin1) return false;
  const temporary = join(dirname(path), `tmp_${basename(path)}`);
  const file = await open(temporary, "wx");
  try {
    await file.writeFile(latin1, "latin1");
    await file.sync();
  } finally {
    await file.close();
  }
  if (statIfThere(path)?.isDirectory()) await rm(path, { recursive: true });
  await rename(temporary, path);
  await flushDirectory(dirname(path));
  return true;
}

export async function flushDirectory(path: string): Promise<void> {
  const directory = await open(path);
  try {
    await directory.sync();
  } catch (error) {
    // Windows and some network file systems cannot flush a directory.
    if (!["EINVAL", "EPERM", "ENOTSUP"].includes(errorCode(error) ?? "")) throw error;
  } finally {
    await directory.close();
  }
}
