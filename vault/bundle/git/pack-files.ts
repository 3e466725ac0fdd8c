// The two git commands that stream a pack. `runGit` would hold it in memory, so these hand git the file itself.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readSync } from "node:fs";
import { isMissing, VaultError } from "../../../core/error.ts";
import { findResourceError } from "../../../git/resource-error.ts";
import { GitExit, gitNotFound, isolatedEnvironment } from "../../../git/run-git.ts";
import type { ScratchRepo } from "../../../git/scratch-repo.ts";

export interface PackRequest {
  tips: string[];
  /** Objects reachable from these are left out. */
  without: string[];
  /** Whether deltas may refer to what is left out. */
  thin: boolean;
  signal: AbortSignal | undefined;
}

/** Writes a pack from the repository's objects, and returns how many objects it has. */
export async function writePack(repo: ScratchRepo, file: string, request: PackRequest): Promise<number> {
  // With --shallow, git also leaves out the files of tips that are not ancestors, as after a squash or a rebase.
  const args = ["pack-objects", "--revs", "--stdout", "--quiet", "--delta-base-offset"];
  if (request.thin) args.push("--thin", "--shallow");
  const lines = [...request.tips, ...request.without.map((id) => `^${id}`)];
  const fd = openSync(file, "w+");
  try {
    await pipeGit(repo, args, `${lines.join("\n")}\n`, fd, request.signal);
    const count = Buffer.alloc(4);
    readSync(fd, count, 0, 4, 8);
    return count.readUInt32BE();
  } finally {
    closeSync(fd);
  }
}

/** Checks a pack and adds it to the repository, with the bases of its deltas. Returns false if a base is missing. */
export async function indexPack(repo: ScratchRepo, file: string, signal: AbortSignal | undefined): Promise<boolean> {
  const fd = openSync(file, "r");
  try {
    await pipeGit(repo, ["index-pack", "--stdin", "--fix-thin"], fd, "ignore", signal);
    return true;
  } catch (error) {
    if (error instanceof GitExit && /unresolved delta/.test(error.stderr)) return false;
    throw error;
  } finally {
    closeSync(fd);
  }
}

async function pipeGit(
  { gitDir }: ScratchRepo,
  args: string[],
  input: string | number,
  output: number | "ignore",
  signal: AbortSignal | undefined,
): Promise<void> {
  signal?.throwIfAborted();
  const child = spawn("git", args, {
    cwd: gitDir,
    env: { ...isolatedEnvironment(gitDir), GIT_DIR: gitDir },
    stdio: [typeof input === "number" ? input : "pipe", output, "pipe"],
  });
  let stderr = "";
  child.stderr?.on("data", (chunk: Buffer) => {
    stderr = (stderr + chunk.toString()).slice(-16_384);
  });
  // If git stops reading, its exit says why.
  child.stdin?.on("error", () => {}).end(input);
  const kill = () => child.kill("SIGKILL");
  signal?.addEventListener("abort", kill);
  try {
    await once(child, "close");
  } catch (error) {
    throw isMissing(error) ? gitNotFound() : error;
  } finally {
    signal?.removeEventListener("abort", kill);
  }
  signal?.throwIfAborted();
  if (child.exitCode === 0) return;
  if (!child.signalCode) throw findResourceError(args[0], stderr) ?? new GitExit(args[0], "", stderr);
  throw new VaultError("failed", `git ${args[0]}: ended by ${child.signalCode}`, {
    hint: "Check the free disk and memory, and run again.",
  });
}
