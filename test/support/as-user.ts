import { cliPath, type RunOptions, runProgram } from "./cli.ts";
import { needs } from "./programs.ts";

/** `runCli` with file modes in force: root may read and write anywhere, unless it gives up those rights. */
export function runAsUser(args: string[], options: RunOptions = {}) {
  const drop = process.getuid?.() === 0 ? [needs("setpriv"), "--bounding-set=-dac_override,-dac_read_search"] : [];
  const [program, ...rest] = [...drop, process.execPath, cliPath(), ...args];
  return runProgram(program!, rest, options);
}
