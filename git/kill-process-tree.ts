import { type ChildProcess, spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

/** Kills a child and its descendants. They stay in this process's group, so that killing the group kills them too. */
export function killProcessTree(child: ChildProcess): void {
  if (child.pid === undefined) return;
  if (child.exitCode === null && child.signalCode === null) {
    const parents = listParents();
    const pids = new Set([child.pid]);
    for (const pid of pids) {
      for (const [other, parent] of parents) if (parent === pid) pids.add(other);
    }
    for (const pid of pids) {
      try {
        process.kill(pid, "SIGKILL");
      } catch {
        // It has already exited.
      }
    }
  }
  // A descendant that got away must not keep the caller waiting for the end of the output.
  child.stdout?.destroy();
  child.stderr?.destroy();
}

function listParents(): [pid: number, parent: number][] {
  // Slim Linux images have no ps.
  if (process.platform === "linux") return readdirSync("/proc").map((name) => [Number(name), parentOnLinux(name)]);
  const listing = spawnSync("ps", ["-A", "-o", "pid=", "-o", "ppid="], { encoding: "utf8" }).stdout ?? "";
  return [...listing.matchAll(/(\d+) +(\d+)/g)].map(([, pid, parent]) => [Number(pid), Number(parent)]);
}

function parentOnLinux(name: string): number {
  if (!/^\d+$/.test(name)) return 0;
  try {
    const stat = readFileSync(`/proc/${name}/stat`, "latin1");
    return Number(stat.slice(stat.lastIndexOf(")")).split(" ")[2]);
  } catch {
    return 0;
  }
}
