// The order of writes: first the content reaches the disk, then its name, and only then is the input removed.

import { randomUUID } from "node:crypto";
import {
  constants,
  copyFileSync,
  linkSync,
  lstatSync,
  renameSync,
  type Stats,
  symlinkSync,
  unlinkSync,
  utimesSync,
} from "node:fs";
import { join } from "node:path";
import { errorCode, VaultError } from "../../core/error.ts";
import { flush, withDirectories } from "../../core/flush.ts";
import { systemPath } from "../file-name.ts";
import type { Action, Step } from "./candidate.ts";
import type { Digests } from "./digests.ts";
import { lookAt } from "./output-folder.ts";

export interface Workplace {
  action: Action;
  root: string;
  staging: string;
  digests: Digests;
}

/**
 * A step in progress. `ready` is the staged file that will get the name, and `before` is the input's state at the
 * start.
 */
interface Work {
  step: Step;
  ready?: string;
  before?: Stats;
}

/** The errors of link(2) across file systems, on a file system without links, and for another user's file. */
const NO_LINK = ["EXDEV", "EPERM", "ENOTSUP", "ENOSYS", "EMLINK"];

/** Applies a batch. A step that fails keeps its input and does not stop the others. Returns the errors by step. */
export async function applySteps(steps: Step[], place: Workplace): Promise<Map<Step, unknown>> {
  const errors = new Map<Step, unknown>();
  const works = steps.map((step): Work => ({ step }));
  const each = (act: (work: Work, place: Workplace) => void): void => {
    for (const work of works) {
      try {
        if (!errors.has(work.step)) act(work, place);
      } catch (error) {
        errors.set(work.step, error);
      }
    }
  };
  const { action, root } = place;
  each(stage);
  const staged = works.flatMap(({ ready }) => ready ?? []);
  if (action === "move" || action === "copy") await flush(root, staged);
  each(publish);
  if (action !== "move") return errors;
  await flush(
    root,
    withDirectories(
      root,
      steps.map(({ path }) => path),
    ),
  );
  each(removeInput);
  return errors;
}

function stage(work: Work, { action, staging }: Workplace): void {
  const { kind, candidate } = work.step;
  const { file, entry } = candidate;
  if (action === "move") work.before = lstatSync(systemPath(entry));
  if (kind === "merge") return;
  work.ready = candidate.kind === "made" ? file : join(staging, randomUUID());
  if (candidate.kind === "made") return;
  if (action === "symlink" || work.before?.isSymbolicLink()) symlinkSync(systemPath(file), work.ready);
  else if (action === "copy") copy(file, work.ready);
  else if (!tryLink(file, work.ready)) {
    const hint = "Both paths must be on one file system that supports hard links. Use --copy or --symlink.";
    if (action === "hardlink") throw new VaultError("failed", `${file}: cannot link it to ${work.step.path}`, { hint });
    copy(file, work.ready);
  }
}

function publish({ step: { kind, path }, ready }: Work): void {
  if (ready === undefined) return;
  if (kind === "replace") {
    renameSync(ready, path);
    return;
  }
  // Unlike a rename, a link fails if another process has taken the name. On macOS it would follow a symbolic link.
  if ((process.platform === "linux" || !lstatSync(ready).isSymbolicLink()) && tryLink(ready, path)) unlinkSync(ready);
  else if (lookAt(path))
    throw new VaultError("failed", `${path}: another process created this file`, { hint: "Run again." });
  else renameSync(ready, path);
}

function removeInput({ step: { kind, path, candidate }, before }: Work, { digests }: Workplace): void {
  const now = lstatSync(systemPath(candidate.entry));
  const isUnchanged = now.ino === before?.ino && now.size === before.size && now.mtimeMs === before.mtimeMs;
  // The step that should have written the content there may have failed.
  const isThere =
    kind !== "merge" ||
    now.isSymbolicLink() ||
    (lookAt(path)?.isFile() && digests.ofFile(path, "wrr") === digests.of(candidate));
  if (isUnchanged && isThere) unlinkSync(systemPath(candidate.entry));
  else
    throw new VaultError("failed", `${candidate.entry}: not removed, because ${path} differs from it`, {
      hint: "Run again.",
    });
}

function copy(from: string, to: string): void {
  copyFileSync(systemPath(from), to, constants.COPYFILE_FICLONE);
  const { atime, mtime } = lstatSync(systemPath(from));
  utimesSync(to, atime, mtime);
}

function tryLink(from: string, to: string): boolean {
  try {
    linkSync(systemPath(from), to);
    return true;
  } catch (error) {
    if (NO_LINK.includes(errorCode(error) ?? "")) return false;
    throw error;
  }
}
