import { spawn } from "node:child_process";
import { join } from "node:path";
import { inject, vi } from "vitest";
import { afterTest } from "./cleanup.ts";
import { tempDir } from "./temp.ts";

export const CHECKOUT = join(import.meta.dirname, "../..");

export interface RunOptions {
  /** By default a new empty folder, so that no test picks up the shipped config.yaml. */
  cwd?: string;
  /** Added to the tests' environment; `undefined` removes a variable. */
  env?: Record<string, string | undefined>;
  input?: string | Uint8Array;
}

export interface RunResult {
  /** `null` if a signal killed the process. */
  status: number | null;
  stdout: string;
  stderr: string;
}

export interface Running {
  pid: number;
  /** What it has printed so far. */
  readonly stdout: string;
  readonly stderr: string;
  /** Resolves once either stream has shown `pattern` `times` times in all; rejects if the process ends first. */
  waitFor(pattern: string | RegExp, options?: { times?: number; timeout?: number }): Promise<void>;
  /** Sends a signal (SIGTERM by default), and waits for the end. */
  stop(signal?: NodeJS.Signals): Promise<RunResult>;
  exited: Promise<RunResult>;
}

declare module "vitest" {
  interface ProvidedContext {
    /** What the build printed if it failed, else empty. */
    buildError: string;
  }
}

/** The built command's file. */
export function cliPath(): string {
  const error = inject("buildError");
  if (error) throw new Error(`The build failed:\n${error}`);
  return join(CHECKOUT, "dist/url-vault.js");
}

/** Runs the built command to its end. It is asynchronous so that servers in the test's own process can answer. */
export function runCli(args: string[], options: RunOptions = {}): Promise<RunResult> {
  return startCli(args, options).exited;
}

/** Starts the built command. It is killed, with its children, after the test. */
export function startCli(args: string[], options: RunOptions = {}): Running {
  return startProgram(process.execPath, [cliPath(), ...args], options);
}

/** `runCli` for any other program. */
export function runProgram(program: string, args: string[], options: RunOptions = {}): Promise<RunResult> {
  return startProgram(program, args, options).exited;
}

/** `startCli` for any other program. */
export function startProgram(program: string, args: string[], options: RunOptions = {}): Running {
  const env = { ...process.env, ...options.env };
  const child = spawn(program, args, { cwd: options.cwd ?? tempDir(), env, detached: true });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  // A program may end without reading its input.
  child.stdin.on("error", () => {}).end(options.input);

  let ended = false;
  const exited = new Promise<RunResult>((resolve, reject) => {
    child.on("error", reject).on("close", (status) => {
      ended = true;
      resolve({ status, ...output });
    });
  });
  afterTest(async () => {
    if (ended || child.pid === undefined) return;
    killGroup(child.pid);
    await exited;
  });
  return {
    pid: child.pid!,
    exited,
    get stdout() {
      return output.stdout;
    },
    get stderr() {
      return output.stderr;
    },
    async waitFor(pattern, { times = 1, timeout = 30_000 } = {}) {
      const seen = () => count(output.stdout, pattern) + count(output.stderr, pattern) >= times;
      await vi.waitUntil(() => seen() || ended, { timeout, interval: 10 }).catch(() => {});
      if (seen()) return;
      const reason = ended ? "The process ended" : "Time ran out";
      throw new Error(`${reason} before ${pattern} was printed.\nstdout:\n${output.stdout}\nstderr:\n${output.stderr}`);
    },
    stop(signal = "SIGTERM") {
      if (!ended) child.kill(signal);
      return exited;
    },
  };
}

function count(text: string, pattern: string | RegExp): number {
  if (typeof pattern === "string") return text.split(pattern).length - 1;
  return text.match(new RegExp(pattern, `${pattern.flags.replace("g", "")}g`))?.length ?? 0;
}

function killGroup(pid: number): void {
  try {
    process.kill(-pid, "SIGKILL");
  } catch {
    // It ended in the meantime.
  }
}
