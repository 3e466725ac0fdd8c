// People and other proxies may change a miss log at any time. So a writer prepares the next version without a lock, and
// renames it into place only if the file has not changed since it was read.

import { randomBytes } from "node:crypto";
import {
  accessSync,
  type BigIntStats,
  constants,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from "node:fs";
import { open, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode, isMissing, VaultError } from "../../core/error.ts";
import { makeFolder } from "../../core/make-folder.ts";

export const NO_FILE = "none";

/** The lock is held for a few system calls, so one that stays this long is a dead process's. */
const STALE_LOCK_MS = 2000;
const LOCK_POLL_MS = 10;
const STALE_DRAFT_MS = 10 * 60_000;
const MAX_LINKS = 8;

/** A string that changes whenever the file does. */
export function versionOf(file: string): string {
  const stats = statSync(file, { bigint: true, throwIfNoEntry: false });
  if (stats && !stats.isFile()) throw new VaultError("input", "it is not a regular file", { hint: "Check the path." });
  return stats ? versionIn(stats) : NO_FILE;
}

/** Throws what a write would most likely throw, and creates nothing. */
export function checkWritable(file: string): void {
  let folder = dirname(followLinks(file));
  while (!existsSync(folder) && folder !== dirname(folder)) folder = dirname(folder);
  accessSync(folder, constants.W_OK);
}

/**
 * Replaces the file if it is still at `version`, and returns the new version. Otherwise returns undefined. If `aside`
 * is given, the old file is renamed to it.
 */
export async function replaceIfUnchanged(
  file: string,
  version: string,
  pieces: Iterable<string>,
  aside?: string,
): Promise<string | undefined> {
  const target = followLinks(file);
  const draft = hiddenBeside(target, `${randomBytes(6).toString("hex")}.tmp`);
  makeFolder(dirname(target));
  try {
    const mode = aside ? undefined : statSync(target, { throwIfNoEntry: false })?.mode;
    const next = await writeDraft(draft, pieces, mode);
    return await withLock(hiddenBeside(target, "lock"), () => {
      if (versionOf(file) !== version) return undefined;
      if (aside) renameSync(target, aside);
      renameSync(draft, target);
      return next;
    });
  } catch (error) {
    // The folder was moved or removed meanwhile.
    if (isMissing(error)) return undefined;
    throw error;
  } finally {
    rmSync(draft, { force: true });
  }
}

/** A new name beside the file, with an ending that a sync ignores. */
export function asideName(file: string): string {
  const day = new Date().toISOString().slice(0, 10);
  return `${followLinks(file)}.${day}-${randomBytes(4).toString("hex")}.unreadable`;
}

/** Removes what writers left when they were killed. */
export function removeStaleDrafts(file: string): void {
  try {
    const prefix = hiddenBeside(followLinks(file), "");
    for (const name of readdirSync(dirname(prefix))) {
      const path = join(dirname(prefix), name);
      const isDraft = path.startsWith(prefix) && /^[\da-f]{12}\.tmp$/.test(path.slice(prefix.length));
      if (isDraft && Date.now() - statSync(path).mtimeMs > STALE_DRAFT_MS) rmSync(path);
    }
  } catch {
    // Leftover files only waste space, and the first write reports a folder that cannot be used.
  }
}

async function writeDraft(draft: string, pieces: Iterable<string>, mode: number | undefined): Promise<string> {
  const handle = await open(draft, "wx");
  try {
    // FAT has no modes.
    if (mode !== undefined) await handle.chmod(mode).catch(() => {});
    await writeFile(handle, pieces);
    await handle.datasync();
    return versionIn(await handle.stat({ bigint: true }));
  } finally {
    await handle.close();
  }
}

async function withLock<Result>(lock: string, action: () => Result): Promise<Result> {
  // Clocks differ between machines that share a disk, so the lock's age is watched, not computed.
  let seen: { made: number | undefined; at: number } | undefined;
  while (!tryLock(lock)) {
    const made = statSync(lock, { throwIfNoEntry: false })?.ctimeMs;
    if (!seen || seen.made !== made) seen = { made, at: performance.now() };
    if (performance.now() - seen.at > STALE_LOCK_MS) rmSync(lock, { recursive: true, force: true });
    else await sleep(LOCK_POLL_MS);
  }
  try {
    return action();
  } finally {
    rmSync(lock, { recursive: true, force: true });
  }
}

function tryLock(lock: string): boolean {
  try {
    mkdirSync(lock);
    return true;
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    throw error;
  }
}

/** Without ctime, which the rename changes. */
function versionIn({ ino, size, mtimeNs }: BigIntStats): string {
  return `${ino} ${size} ${mtimeNs}`;
}

function hiddenBeside(file: string, ending: string): string {
  return join(dirname(file), `.${basename(file)}.${ending}`);
}

/** Like `realpath`, but also works if the link's target has been moved away. */
function followLinks(file: string): string {
  let path = file;
  for (let links = 0; links < MAX_LINKS && lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink(); links++) {
    path = resolve(realpathSync(dirname(path)), readlinkSync(path));
  }
  return path;
}
