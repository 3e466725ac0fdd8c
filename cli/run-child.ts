import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { isatty } from "node:tty";
import { errorCode, explain } from "../core/error.ts";
import { printWarning } from "../core/live-display.ts";

const PASSED_ON = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2"] as const;

/**
 * Runs a program in the foreground, and returns its exit status as a shell would. The signal handlers stay installed,
 * so that a second Ctrl-C does not interrupt the caller's last writes.
 */
export async function runChild(program: string, args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  // A terminal also sends these signals to the child, and many programs treat a second one as "stop at once".
  const sentByTerminal = [0, 1, 2].some(isatty) ? ["SIGINT", "SIGQUIT"] : [];
  try {
    // Install the handlers first, or a signal could end this process and orphan the child. They run on a later tick.
    let passOn: ((signal: NodeJS.Signals) => void) | undefined;
    for (const signal of PASSED_ON) process.on(signal, () => sentByTerminal.includes(signal) || passOn?.(signal));
    const child = spawn(program, args, { env, stdio: "inherit" });
    passOn = (signal) => child.kill(signal);
    const [status, signal] = (await once(child, "exit")) as [number | null, NodeJS.Signals];
    return status ?? 128 + constants.signals[signal];
  } catch (error) {
    const missing = program === "" || errorCode(error) === "ENOENT";
    const why = missing ? "command not found. Check its name and PATH." : `cannot be run: ${explain(error)}`;
    printWarning(`${program}: ${why}`);
    return missing ? 127 : 126;
  }
}
