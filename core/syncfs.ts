// One syncfs(2) for a batch, in place of an fsync a file. Node has no call for it, but `sync -f` has.
import { type ChildProcessByStdio, spawn } from "node:child_process";
import { statfsSync } from "node:fs";
import type { Socket } from "node:net";

/** syncfs stops at the kernel's side of a FUSE mount (exFAT, NTFS, sshfs), while fsync reaches its server. */
const FUSE = 0x65735546;

/** A shell that waits and does the forking: a fork of this process stalls all its threads, for some 20 ms each time. */
const SCRIPT = 'while read -r _; do if sync -f "$0"; then printf y; else printf n; fi; done';

interface Helper {
  child: ChildProcessByStdio<Socket, Socket, null>;
  waiting: ((flushed: boolean) => void)[];
}

const helpers = new Map<string, Helper>();

/** Resolves to whether all that was written to the file system of `root` is now on disk. */
export async function syncFileSystem(root: string): Promise<boolean> {
  if (process.platform !== "linux" || statfsSync(root).type === FUSE) return false;
  const { child, waiting } = helpers.get(root) ?? start(root);
  child.stdout.ref();
  child.stdin.write("\n");
  return new Promise((resolve) => waiting.push(resolve));
}

export function stopSyncHelper(root: string): void {
  helpers.get(root)?.child.stdin.end();
  helpers.delete(root);
}

function start(root: string): Helper {
  // Detached, so that Ctrl-C leaves it there for the last batch. It ends with its input.
  const child = spawn("/bin/sh", ["-c", SCRIPT, root], { stdio: ["pipe", "pipe", "ignore"], detached: true });
  const helper: Helper = { child: child as Helper["child"], waiting: [] };
  const { stdin, stdout } = helper.child;
  const giveUp = (): void => {
    if (helpers.get(root) === helper) helpers.delete(root);
    for (const resolve of helper.waiting.splice(0)) resolve(false);
  };
  child.on("error", giveUp).unref();
  stdin.on("error", giveUp).unref();
  stdout.on("close", giveUp).on("data", (answers: Buffer) => {
    for (const answer of answers.toString()) helper.waiting.shift()?.(answer === "y");
    if (helper.waiting.length === 0) stdout.unref();
  });
  helpers.set(root, helper);
  return helper;
}
