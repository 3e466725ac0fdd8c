// Runs the built command past each limit, under caps on memory and time.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, rmSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { runProgram } from "../cli.ts";
import { type Routes, startOrigin } from "../origin.ts";
import { writeFiles } from "../temp.ts";
import type { Cases } from "./limit-case.ts";
import { ARCHIVE_CASES } from "./limits-archives.ts";
import { FETCH_CASES } from "./limits-fetches.ts";
import { LIST_CASES } from "./limits-lists.ts";

const CASES: Cases = { ...LIST_CASES, ...FETCH_CASES, ...ARCHIVE_CASES };
/** The heap's cap is for each thread; the data's, in KiB, takes in buffers too. */
const CAPS = 'ulimit -t 60; ulimit -d 3145728; exec "$0" --max-old-space-size=768 "$@"';
// Not `maxRSS`, which starts at the size of the parent.
const METER = `import { readFileSync, writeFileSync } from "node:fs";
process.on("exit", () => {
  const peak = readFileSync("/proc/self/status", "utf8").match(/VmHWM:(.*)kB/)[1];
  writeFileSync("usage.json", JSON.stringify({ ...process.cpuUsage(), peak }));
});`;

export async function run({
  cli,
  folder,
  only = Object.keys(CASES),
}: {
  cli: string;
  folder: string;
  only?: string[];
}) {
  const counts: Record<string, { cpuSeconds: number; peakMiB: number }> = {};
  const faults: string[] = [];
  for (const name of only) {
    const cwd = join(folder, "case");
    mkdirSync(cwd);
    try {
      counts[name] = await exceed(CASES[name]!, cli, cwd);
    } catch (error) {
      faults.push(`${name}: ${(error as Error).message}`);
    } finally {
      rmSync(cwd, { recursive: true });
    }
  }
  assert(faults.length === 0, faults.join("\n\n"));
  return counts;
}

async function exceed(make: Cases[string], cli: string, cwd: string) {
  const routes: Routes = {};
  const origin = await startOrigin(routes);
  try {
    const { says, status = 1, args = ["--once"], input, ...excess } = make(origin.url);
    Object.assign(routes, excess.routes);
    const registries = Object.fromEntries(["npm", "pypi", "crate", "go"].map((kind) => [kind, `${origin.url}/`]));
    const config = { destination_dir: "tree", retries: 0, miss_hosts: ["127.0.0.1"], registries, ...excess.config };
    writeFiles(cwd, { "config.yaml": JSON.stringify(config), "meter.mjs": METER });
    for (const [name, content] of Object.entries(excess.files ?? {})) {
      writeFiles(cwd, { [name]: typeof content === "number" ? "" : content });
      if (typeof content === "number") truncateSync(join(cwd, name), content);
    }
    const command = ["-c", CAPS, process.execPath, "--import=./meter.mjs", cli, ...args];
    const result = await runProgram("sh", command, { cwd, input });
    const output = result.stdout + result.stderr;
    const seen = `status ${result.status}, and ${output.slice(0, 300)}\n…${output.slice(-500)}`;
    assert(result.status === status && output.includes(says), `expected status ${status} and "${says}", got ${seen}`);
    assert(!/^\s+at |worker died|call stack/m.test(output), `it crashed: ${seen}`);
    const { user, system, peak } = JSON.parse(readFileSync(join(cwd, "usage.json"), "utf8"));
    return { cpuSeconds: Math.round((user + system) / 1e5) / 10, peakMiB: peak >> 10 };
  } finally {
    await origin.close();
  }
}
