import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";

export interface Sample {
  seconds: number;
  /** The peak resident memory of the largest process. */
  peakBytes: number;
  /** User and system time, of all processes and threads. */
  cpuSeconds?: number;
}

export const URL_VAULT = [process.execPath, join(import.meta.dirname, "../dist/url-vault.js")];

/** Times a command, which must succeed. */
export async function measure(cwd: string, command: string[]): Promise<Sample> {
  // Otherwise this command's time would include flushing what earlier commands wrote.
  execFileSync("sync");
  const peakFile = join(cwd, "peak-memory");
  const start = performance.now();
  const child = spawn("/usr/bin/time", ["--format=%M %U %S", `--output=${peakFile}`, ...command], {
    cwd,
    stdio: ["ignore", "ignore", "pipe"],
  });
  const [stderr, [status]] = await Promise.all([child.stderr.toArray(), once(child, "close")]);
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0)
    throw new Error(`${command.join(" ")} ended with status ${status}\n${stderr.join("").slice(-2000)}`);
  const [peakKib = 0, user = 0, system = 0] = readFileSync(peakFile, "utf8").split(" ").map(Number);
  return { seconds, peakBytes: peakKib * 1024, cpuSeconds: user + system };
}
