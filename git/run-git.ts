import type { ChildProcess } from "node:child_process";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { devNull } from "node:os";
import { VaultError } from "../core/error.ts";
import { killProcessTree } from "./kill-process-tree.ts";
import { findResourceError } from "./resource-error.ts";

export type GitConfig = [key: string, value: string][];

export interface GitOptions {
  /** A scratch repository's directory. Never pass a mirror: git would obey its untrusted config and hooks. */
  gitDir: string;
  /** The whole environment. By default, `isolatedEnvironment`. */
  env?: NodeJS.ProcessEnv;
  /** Passed in the environment, where other users cannot read it. */
  config?: GitConfig;
  /** Lines for standard input. There must be at least one. */
  input?: string[];
  /** Kills git and all that it started. The call then throws the signal's reason. */
  signal?: AbortSignal;
  onStderr?(text: string): void;
  /** Git may start a program that outlives it and holds its pipes, such as ssh's control master. */
  mayLinger?: boolean;
}

/** Git ran, and did not succeed. */
export class GitExit extends VaultError {
  readonly stdout: string;
  readonly stderr: string;

  constructor(command: string | undefined, stdout: string, stderr: string) {
    const reason = /^(?:fatal|error): (.*)/m.exec(stderr)?.[1] ?? "it failed without a message";
    super("failed", `git ${command}: ${reason.slice(0, 200)}`);
    this.stdout = stdout;
    this.stderr = stderr;
  }
}

/** Returns standard output as Latin-1, since the names of refs are bytes in no set encoding. */
export async function runGit(args: string[], options: GitOptions): Promise<string> {
  const { gitDir, signal } = options;
  const { simpleGit } = await loadSimpleGit();
  signal?.throwIfAborted();
  const env = withConfig({ ...(options.env ?? isolatedEnvironment(gitDir)), GIT_DIR: gitDir }, options.config ?? []);
  let ended: { exitCode: number; stdOut: Buffer[]; stdErr: Buffer[] } | undefined;
  let child: ChildProcess | undefined;
  let latest: ChildProcess | undefined;
  // simple-git keeps the process to itself and signals only git, which leaves ssh or git-remote-http hanging.
  const noteProcess = (message: unknown) => {
    latest = (message as { process: ChildProcess }).process;
  };
  const kill = () => child && killProcessTree(child);
  const git = simpleGit({
    baseDir: gitDir,
    // simple-git's checks are meant for untrusted values. Every name here comes from url-vault or the operator.
    allowEnvironment: Object.keys(env),
    allowConfig: Object.keys(env).flatMap((name) => (name.startsWith("GIT_CONFIG_KEY_") ? (env[name] ?? []) : [])),
    completion: { onClose: true, onExit: options.mayLinger ? 2000 : false },
    input: () => options.input && `${options.input.join("\n")}\n`,
    // By default, simple-git reports success when git is killed by a signal or fails without output.
    errors: (_, result) => {
      ended = result;
      return undefined;
    },
  });
  git.env(env).outputHandler((_command, stdout, stderr) => {
    if (latest?.stdout === stdout) child = latest;
    stderr.on("data", (chunk: Buffer) => options.onStderr?.(chunk.toString()));
    if (signal?.aborted) kill();
  });
  subscribe("child_process", noteProcess);
  signal?.addEventListener("abort", kill);
  try {
    await git.raw(args);
  } finally {
    unsubscribe("child_process", noteProcess);
    signal?.removeEventListener("abort", kill);
  }
  signal?.throwIfAborted();
  const stdout = Buffer.concat(ended?.stdOut ?? []).toString("latin1");
  if (ended?.exitCode === 0) return stdout;
  const stderr = Buffer.concat(ended?.stdErr ?? []).toString();
  if (/^Error: spawn git ENOENT/.test(stderr)) throw gitNotFound();
  throw findResourceError(args[0], stderr) ?? new GitExit(args[0], stdout, stderr);
}

/** This process's environment without the variables that affect git. Messages are in English, since they are parsed. */
export function neutralEnvironment(): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(([name]) => !/^GIT_(?!EXEC_PATH$)/i.test(name));
  return { ...Object.fromEntries(kept), LC_ALL: "C", GIT_NO_REPLACE_OBJECTS: "1" };
}

/** An environment without the operator's git config. `home` replaces the home folder, so their `.netrc` is not read. */
export function isolatedEnvironment(home: string): NodeJS.ProcessEnv {
  const { NETRC: _, ...env } = neutralEnvironment();
  return { ...env, HOME: home, XDG_CONFIG_HOME: home, GIT_CONFIG_GLOBAL: devNull, GIT_CONFIG_NOSYSTEM: "1" };
}

export function outputLines(output: string): string[] {
  return output.split("\n").filter(Boolean);
}

function withConfig(env: NodeJS.ProcessEnv, config: GitConfig): NodeJS.ProcessEnv {
  let count = Number(env.GIT_CONFIG_COUNT) || 0;
  for (const [key, value] of config) {
    env[`GIT_CONFIG_KEY_${count}`] = key;
    env[`GIT_CONFIG_VALUE_${count++}`] = value;
  }
  return { ...env, GIT_CONFIG_COUNT: String(count) };
}

let loading: Promise<typeof import("simple-git")> | undefined;

/** Loading takes 55 ms, which a run over unchanged mirrors never pays. */
function loadSimpleGit(): Promise<typeof import("simple-git")> {
  // Its debug log prints git's environment, credentials and all.
  if (!loading && process.env.DEBUG) process.env.DEBUG += ",-simple-git*";
  loading ??= import("simple-git");
  return loading;
}

export function gitNotFound(): VaultError {
  return new VaultError("failed", "git was not found", { hint: "Install it, or add it to PATH." });
}

/** Git's output, or undefined if git rejected the data. Other failures, such as a kill or a full disk, are thrown. */
export function unlessGitFails(running: Promise<string>): Promise<string | undefined> {
  return running.catch((error: unknown) => {
    if (error instanceof GitExit && error.stderr !== "" && !error.stderr.includes("Permission denied"))
      return undefined;
    throw error;
  });
}
