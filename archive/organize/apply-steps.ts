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
import { tryStat } from "./output-folder.ts";

export interface StepContext {
  action: Action;
  root: string;
  staging: string;
  digests: Digests;
}

/**
 * A step in progress. `ready` is the staged file that will get the name, and `before` is the input's state at the
 * start.
 */
interface StepProgress {
  step: Step;
  ready?: string;
  before?: Stats;
}

/** The errors of link(2) across file systems, on a file system without links, and for another user's file. */
const NO_LINK = ["EXDEV", "EPERM", "ENOTSUP", "ENOSYS", "EMLINK"];

/** Applies a batch. A step that fails keeps its input and does not stop the others. Returns the errors by step. */
export async function applySteps(steps: Step[], context: StepContext): Promise<Map<Step, unknown>> {
  const errors = new Map<Step, unknown>();
  const batch = steps.map((step): StepProgress => ({ step }));
  const each = (act: (progress: StepProgress, context: StepContext) => void): void => {
    for (const progress of batch) {
      try {
        if (!errors.has(progress.step)) act(progress, context);
      } catch (error) {
        errors.set(progress.step, error);
      }
    }
  };
  const { action, root } = context;
  each(stage);
  const staged = batch.flatMap(({ ready }) => ready ?? []);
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

function stage(progress: StepProgress, { action, staging }: StepContext): void {
  const { kind, candidate } = progress.step;
  const { file, inputPath } = candidate;
  if (action === "move") progress.before = lstatSync(systemPath(inputPath));
  if (kind === "merge") return;
  progress.ready = candidate.kind === "made" ? file : join(staging, randomUUID());
  if (candidate.kind === "made") return;
  if (action === "symlink" || progress.before?.isSymbolicLink()) symlinkSync(systemPath(file), progress.ready);
  else if (action === "copy") copy(file, progress.ready);
  else if (!tryLink(file, progress.ready)) {
    const hint = "Both paths must be on one file system that supports hard links. Use --copy or --symlink.";
    if (action === "hardlink")
      throw new VaultError("failed", `${file}: cannot link it to ${progress.step.path}`, { hint });
    copy(file, progress.ready);
  }
}

function publish({ step: { kind, path }, ready }: StepProgress): void {
  if (ready === undefined) return;
  if (kind === "replace") {
    renameSync(ready, path);
    return;
  }
  // Unlike a rename, a link fails if another process has taken the name. On macOS it would follow a symbolic link.
  if ((process.platform === "linux" || !lstatSync(ready).isSymbolicLink()) && tryLink(ready, path)) unlinkSync(ready);
  else if (tryStat(path))
    throw new VaultError("failed", `${path}: another process created this file`, { hint: "Run again." });
  else renameSync(ready, path);
}

function removeInput({ step: { kind, path, candidate }, before }: StepProgress, { digests }: StepContext): void {
  const now = lstatSync(systemPath(candidate.inputPath));
  const isUnchanged = now.ino === before?.ino && now.size === before.size && now.mtimeMs === before.mtimeMs;
  // The step that should have written the content there may have failed.
  const isThere =
    kind !== "merge" ||
    now.isSymbolicLink() ||
    (tryStat(path)?.isFile() && digests.ofFile(path, "wrr") === digests.of(candidate));
  if (isUnchanged && isThere) unlinkSync(systemPath(candidate.inputPath));
  else
    throw new VaultError("failed", `${candidate.inputPath}: not removed, because ${path} differs from it`, {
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
