// File access inside a mirror. Symbolic links are never followed, since a copied mirror may have links to anywhere.
import { type Dirent, lstatSync, readdirSync, readFileSync, rmSync, type Stats } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isMissing } from "../core/error.ts";
import { replaceFile } from "../core/flush.ts";

export function statIfThere(path: string): Stats | undefined {
  return unlessMissing(() => lstatSync(path, { throwIfNoEntry: false }));
}

/** Whether a mirror has a plain file at a relative path, with no link on the way to it. */
export function hasPlainFile(mirror: string, path: string): boolean {
  for (let folder = dirname(path); folder !== "."; folder = dirname(folder)) {
    if (!statIfThere(join(mirror, folder))?.isDirectory()) return false;
  }
  return statIfThere(join(mirror, path))?.isFile() ?? false;
}

/** A plain file's bytes, as Latin-1. */
export function readPlainFile(path: string): string | undefined {
  return statIfThere(path)?.isFile() ? unlessMissing(() => readFileSync(path, "latin1")) : undefined;
}

export function listDirectory(path: string): Dirent[] {
  if (!statIfThere(path)?.isDirectory()) return [];
  return unlessMissing(() => readdirSync(path, { withFileTypes: true })) ?? [];
}

/** Replaces a file atomically and flushes it. Writes nothing if the content is unchanged. */
export async function updateFile(path: string, latin1: string, tempFolder = dirname(path)): Promise<void> {
  if (readPlainFile(path) === latin1) return;
  if (statIfThere(path)?.isDirectory()) rmSync(path, { recursive: true });
  await replaceFile(path, Buffer.from(latin1, "latin1"), join(tempFolder, `tmp_${basename(path)}`));
}

/** A sync may remove a file between a reader's two calls. */
function unlessMissing<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}
