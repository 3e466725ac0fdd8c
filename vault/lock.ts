import { hash, randomUUID } from "node:crypto";
import {
  closeSync,
  ftruncateSync,
  openSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { atFile, errorCode, isDiskFull, isMissing, VaultError } from "../core/error.ts";
import { makeFolder } from "../core/make-folder.ts";
import { LOCK_FILE } from "./state.ts";

export interface TreeLock {
  /** Throws if another process has taken the lock over, as it may after this machine has slept. */
  check(): void;
  release(): void;
}

interface Holder {
  pid: number;
  host: string;
  /** Process ids mean something only within one boot and one container. */
  system: string;
  /** The process's start time, which distinguishes the holder from a later process with the same id. */
  started: string;
  /** The folder's device and inode, which distinguish a locked tree from a copy of it. */
  directory: string;
  token: string;
}

const HEARTBEAT_MS = 1000;
/**
 * A holder whose process cannot be checked counts as dead after this long without a heartbeat. FAT times have 2 s
 * steps.
 */
const SILENCE_MS = 5000;
const POLL_MS = 100;

/**
 * Makes this process the tree's only writer, or throws a `locked` error. A dead holder's lock is taken over. With
 * `evenIfFull`, a full disk gets an empty lock file, which needs no space. Others then go by its heartbeat.
 */
export async function lockTree(root: string, { evenIfFull = false } = {}): Promise<TreeLock> {
  const file = join(root, LOCK_FILE);
  const self = describeSelf(file);
  const text = `${JSON.stringify(self)}\n`;
  while (!create(file, text, evenIfFull)) {
    const found = read(file);
    if (found === undefined) continue;
    const holder = parseHolder(found);
    if (await isAlive(holder, self, file)) throw lockedError(root, holder);
    await removeStale(file, found);
  }
  const inode = (): number | undefined => statSync(file, { throwIfNoEntry: false })?.ino;
  const emptyInode = read(file) === "" ? inode() : undefined;
  const isOurs = (found: string | undefined): boolean => found === text || (found === "" && inode() === emptyInode);
  const heartbeat = setInterval(() => {
    // A failure here shows in `check`, before anything is committed.
    try {
      utimesSync(file, new Date(), new Date());
    } catch {}
  }, HEARTBEAT_MS).unref();
  return {
    check() {
      const found = read(file);
      if (!isOurs(found)) throw lockedError(root, parseHolder(found ?? ""));
    },
    release() {
      clearInterval(heartbeat);
      if (isOurs(read(file))) rmSync(file);
    },
  };
}

function create(file: string, text: string, evenIfFull: boolean): boolean {
  let fd: number;
  try {
    fd = openSync(file, "wx");
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    throw error;
  }
  try {
    writeFileSync(fd, text);
    return true;
  } catch (error) {
    if (evenIfFull && isDiskFull(error)) {
      ftruncateSync(fd);
      return true;
    }
    // A full disk can still create an empty file, and the next run would wait for its heartbeat.
    rmSync(file, { force: true });
    throw atFile(error, file);
  } finally {
    closeSync(fd);
  }
}

async function isAlive(holder: Partial<Holder>, self: Holder, file: string): Promise<boolean> {
  if (holder.system === self.system && holder.host === self.host && typeof holder.pid === "number") {
    return holder.directory === self.directory && startOf(holder.pid) === holder.started;
  }
  // The holder is on another machine, which either shares this disk or is where the tree was copied from. Clocks
  // differ, so watch for a heartbeat.
  const beat = (): number | undefined => statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  const first = beat();
  for (let waited = 0; waited < SILENCE_MS; waited += POLL_MS) {
    await sleep(POLL_MS);
    if (beat() !== first) return beat() !== undefined;
  }
  return false;
}

/** Two processes may find the same dead lock. Only one at a time may remove it, and only if it is still that one. */
async function removeStale(file: string, stale: string): Promise<void> {
  const guard = `${file}.${hash("sha256", stale).slice(0, 16)}`;
  try {
    for (let waited = 0; makeFolder(guard) === undefined && waited < SILENCE_MS; waited += POLL_MS) {
      await sleep(POLL_MS);
    }
  } catch (error) {
    // Without the guard two processes may both take the lock, but `check` stops one of them before it writes.
    if (!isDiskFull(error)) throw error;
  }
  if (read(file) === stale) rmSync(file, { force: true });
  rmSync(guard, { recursive: true, force: true });
}

function describeSelf(file: string): Holder {
  const { dev, ino } = statSync(dirname(file), { bigint: true });
  const system =
    process.platform === "linux"
      ? `${read("/proc/sys/kernel/random/boot_id")?.trim()} ${readlinkSync("/proc/self/ns/pid")}`
      : process.platform;
  const started = startOf(process.pid) ?? "";
  return { pid: process.pid, host: hostname(), system, started, directory: `${dev}:${ino}`, token: randomUUID() };
}

/** A process's start time, or an empty string if the system does not give it. Undefined if the process is dead. */
function startOf(pid: number): string | undefined {
  if (process.platform === "linux") {
    // proc(5): the state is field 3 and the start time field 22. The name before them may contain spaces.
    const fields = read(`/proc/${pid}/stat`)?.split(") ").at(-1)?.split(" ");
    return fields?.[0] === "Z" ? undefined : fields?.[19];
  }
  try {
    process.kill(pid, 0);
    return "";
  } catch (error) {
    return errorCode(error) === "EPERM" ? "" : undefined;
  }
}

function read(file: string): string | undefined {
  try {
    return readFileSync(file, "utf8");
  } catch (error) {
    if (isMissing(error) || errorCode(error) === "ESRCH") return undefined;
    throw error;
  }
}

function parseHolder(text: string): Partial<Holder> {
  try {
    return { ...(JSON.parse(text) as Partial<Holder>) };
  } catch {
    return {};
  }
}

function lockedError(root: string, { pid, host }: Partial<Holder>): VaultError {
  const who = pid === undefined ? "another process" : `process ${pid} on ${host}`;
  return new VaultError("locked", `${root} is being written by ${who}`, { hint: "Run again when it has finished." });
}
