// Flushes a batch with one syncfs(2) instead of one fsync for each file. Node has no such call, so this runs `sync -f`.
import { type ChildProcessByStdio, spawn } from "node:child_process";
import { statfsSync } from "node:fs";
import type { Socket } from "node:net";

/** On a FUSE mount (exFAT, NTFS, sshfs), syncfs does not reach the file system's server process, but fsync does. */
const FUSE = 0x65735546;

/** A long-running shell starts each `sync`, because forking this process stalls all its threads for about 20 ms. */
const SCRIPT = 'while read -r _; do if sync -f "$0"; then printf y; else printf n; fi; done';

interface Helper {
  child: ChildProcessByStdio<Socket, Socket, null>;
  waiting: ((flushed: boolean) => void)[];
}

const helpers = new Map<string, Helper>();

/** Flushes the file system of `root`. Resolves to whether that worked. */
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
  // It is detached, so that it survives Ctrl-C and can flush the last batch. It exits when its input is closed.
  const child = spawn("/bin/sh", ["-c", SCRIPT, root], { stdio: ["pipe", "pipe", "ignore"], detached: true });
  const helper: Helper = { child: child as Helper["child"], waiting: [] };
  const { stdin, stdout } = helper.child;
  const giveUp = (): void => {
    if (helpers.get(root) === helper) helpers.delete(root);
    for (const resolve of helper.waiting.splice(0)) resolve(false);
  };
  child.on("error", giveUp).unref();
  stdin.on("error", giveUp).unref();
  stdout.on("close", giveUp).on("data", (results: Buffer) => {
    for (const result of results.toString()) helper.waiting.shift()?.(result === "y");
    if (helper.waiting.length === 0) stdout.unref();
  });
  helpers.set(root, helper);
  return helper;
}
