import { execFileSync } from "node:child_process";
import { needs } from "./programs.ts";

/** Runs `source`, which defines `answer(…)`, on the arguments of each case in real Python. */
export function askPython(source: string, cases: unknown[][]) {
  const program = `import json, sys\n${source}\njson.dump([answer(*case) for case in json.load(sys.stdin.buffer)], sys.stdout)`;
  const options = { input: JSON.stringify(cases), encoding: "utf8", maxBuffer: 2 ** 28 } as const;
  return JSON.parse(execFileSync(needs("python3"), ["-W", "ignore", "-c", program], options));
}
