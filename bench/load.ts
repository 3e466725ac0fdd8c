import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { type Sample, URL_VAULT } from "./measure.ts";

const SECONDS = 4;
const CONNECTIONS = 32;

export interface Server {
  url: string;
  pid: number;
  close(): Promise<void>;
}

/** Runs wrk with a Lua script, and returns the time per request. With `failing`, every response must be an error. */
export async function load(dir: string, server: Server, script: string, { failing = false } = {}): Promise<Sample> {
  writeFileSync(join(dir, "load.lua"), script);
  const flags = ["-t1", `-c${CONNECTIONS}`, `-d${SECONDS}s`, "-s", "load.lua", server.url];
  const { stdout } = await promisify(execFile)("wrk", flags, { cwd: dir });
  const figure = (pattern: RegExp): number => Number(pattern.exec(stdout)?.[1] ?? 0);
  assert.equal(figure(/Non-2xx or 3xx responses: (\d+)/), failing ? figure(/(\d+) requests in/) : 0, stdout);
  assert.doesNotMatch(stdout, /Socket errors/);
  assert(figure(/(\d+) requests in/) > 0, stdout);
  return { seconds: 1 / figure(/Requests\/sec:\s*([\d.]+)/), peakBytes: usageOf(server).peakBytes };
}

/** What a server has used since it started. */
export function usageOf({ pid }: Server): { peakBytes: number; cpuSeconds: number } {
  const peakKib = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
  // In hundredths of a second: fields 14 and 15 of proc_pid_stat(5), of which the name in brackets is the second.
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").replace(/.*\) /, "").split(" ").slice(11);
  return { peakBytes: Number(peakKib) * 1024, cpuSeconds: (Number(user) + Number(system)) / 100 };
}

/** Serves `dir/tree`. */
export async function startServe(dir: string, flags: string[] = []): Promise<Server> {
  const [program, ...args] = [...URL_VAULT, "serve", "--root", "tree", "--port", "0", "--ca-dir", "ca", ...flags];
  const child = spawn(program as string, args, { cwd: dir, stdio: ["ignore", "pipe", "ignore"] });
  const closed = once(child, "close");
  process.once("exit", () => child.kill());
  const [banner] = await Promise.race([once(child.stdout, "data"), closed]);
  const url = /http:\S+/.exec(String(banner))?.[0];
  assert(url, "url-vault serve did not start");
  return {
    url,
    pid: child.pid as number,
    async close() {
      child.kill();
      await closed;
    },
  };
}
