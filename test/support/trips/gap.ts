// Both sides of the gap, through the built command. They share one tree, so a crossing is only a sync.
import assert from "node:assert/strict";
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Install, Registry } from "./client.ts";

/** Only to end a client that hangs. */
const TIME_LIMIT_MS = 180_000;

export interface Outcome {
  ok: boolean;
  /** Both streams. */
  output: string;
  stdout?: string;
}

/** Returns the output, and throws with it if the command failed. */
export async function succeeds(outcome: Promise<Outcome>): Promise<string> {
  const { ok, output } = await outcome;
  assert.ok(ok, output);
  return output;
}

export interface Gap {
  root: string;
  missLog: string;
  /** The connected side's config file. */
  config: string;
  /** Writes that file, with the registry's keys and these. */
  configure(keys?: Record<string, unknown>): void;
  /** Runs the built command. */
  run(...args: string[]): Promise<Outcome>;
  /** `configure`, and then one `--once`. */
  sync(keys?: Record<string, unknown>): Promise<Outcome>;
  /** Installs a new copy of the project from the tree. If its commands succeed, it must pass its `check`. */
  install(under: "serve" | "exec", locked?: boolean): Promise<Outcome>;
  /** The requests that the origin has heard during installs. */
  heardOffline(): number;
}

export function openGap(registry: Registry, folder: string, checkout = join(import.meta.dirname, "../../..")): Gap {
  const urlVault = [process.execPath, join(checkout, "dist/url-vault.js")];
  const config = join(folder, "connected.yaml");
  const caFlags = ["--ca-dir", join(folder, "ca")];
  const root = join(folder, "tree");
  const missLog = join(folder, "misses.yaml");
  const proxyFlags = ["--root", root, "--miss-log", missLog, ...caFlags];
  let installs = 0;
  let heardOffline = 0;
  mkdirSync(root, { recursive: true });

  const run = (...args: string[]) => start([...urlVault, ...args], folder, registry.syncEnv).ended;
  const configure = (keys = {}) =>
    writeFileSync(
      config,
      JSON.stringify({ destination_dir: root, request_files: [missLog], ...registry.config, ...keys }),
    );
  /** In a shell that has run `eval "$(url-vault env)"`. */
  async function runAgainst(port: string, install: Install): Promise<Outcome> {
    const env = await start([...urlVault, "env", "--shell", "sh", "--port", port, ...caFlags], folder, install.env)
      .ended;
    return runCommands(install, ["sh", "-c", `${env.stdout}\nexec "$@"`, "sh"]);
  }

  return {
    root,
    missLog,
    config,
    configure,
    run,
    heardOffline: () => heardOffline,
    sync(keys) {
      configure(keys);
      return run("--config", config, "--once");
    },
    async install(under, locked = false) {
      const place = join(folder, `install-${++installs}`);
      mkdirSync(place);
      const install = await registry.project(place, locked);
      const before = registry.heard();
      const outcome =
        under === "exec"
          ? await runCommands(install, [...urlVault, "exec", ...proxyFlags, "--"])
          : await whileServing([...urlVault, "serve", "--port", "0", ...proxyFlags], folder, (port) =>
              runAgainst(port, install),
            );
      heardOffline += registry.heard() - before;
      if (outcome.ok) await install.check();
      return outcome;
    },
  };
}

async function runCommands(install: Install, prefix: string[]): Promise<Outcome> {
  let output = "";
  for (const command of install.commands) {
    const outcome = await start([...prefix, ...command], install.cwd, install.env).ended;
    output += outcome.output;
    if (!outcome.ok) return { ok: false, output };
  }
  return { ok: true, output };
}

/** The proxy is stopped afterwards, so that its miss log is complete. */
async function whileServing<T>(command: string[], cwd: string, work: (port: string) => Promise<T>): Promise<T> {
  const { child, ended } = start(command, cwd);
  try {
    const port = await new Promise<string>((resolve, reject) => {
      let printed = "";
      child.stdout.on("data", (text) => {
        printed += text;
        const [, port] = /at http:\S+:(\d+)\nCA certificate: .*\nMiss log/.exec(printed) ?? [];
        if (port) resolve(port);
      });
      ended.then(({ output }) => reject(new Error(`url-vault serve ended:\n${output}`)), reject);
    });
    return await work(port);
  } finally {
    child.kill();
    await ended;
  }
}

function start(
  [program = "", ...args]: string[],
  cwd: string,
  env: NodeJS.ProcessEnv = {},
): { child: ChildProcessWithoutNullStreams; ended: Promise<Outcome> } {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env }, timeout: TIME_LIMIT_MS });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      output += text;
    });
  }
  let stdout = "";
  child.stdout.on("data", (text) => {
    stdout += text;
  });
  child.stdin.end();
  return { child, ended: once(child, "close").then(([status]) => ({ ok: status === 0, output, stdout })) };
}
