// A server of the built command, and what it holds of the machine. Linux only.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

/** Loaded into the server. It collects garbage when asked, and with a mocked clock its long intervals tick when asked. */
const PROBE = `
const ticks = new Map();
if (process.env.MOCK_CLOCK) {
  const { setInterval: set, clearInterval: clear } = globalThis;
  globalThis.setInterval = (tick, ms) => {
    const timer = set(tick, ms === 5000 ? 1e9 : ms);
    if (ms === 5000) ticks.set(timer, tick);
    return timer;
  };
  globalThis.clearInterval = (timer) => (ticks.delete(timer), clear(timer));
}
process.on("message", (seconds) => {
  for (let left = seconds; left > 0; left -= 5) for (const tick of ticks.values()) tick();
  if (seconds === 0) gc(), gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  process.send(heapUsed + arrayBuffers);
});
process.on("disconnect", () => process.exit()).channel.unref();`;

export type WatchedServer = Awaited<ReturnType<typeof watchServer>>;

export async function watchServer(cli: string, args: string[], { folder = "", mockClock = true, maxFiles = 4096 }) {
  const node = [process.execPath, "--expose-gc", "--import", `data:text/javascript,${encodeURIComponent(PROBE)}`];
  const child = spawn("sh", ["-c", `ulimit -n ${maxFiles} && exec "$@"`, "sh", ...node, cli, ...args, "--port", "0"], {
    cwd: folder,
    env: { ...process.env, TMPDIR: folder, MOCK_CLOCK: mockClock ? "1" : "" },
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  const exited = once(child, "exit");
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) child[name]!.on("data", (text) => (output[name] += text));
  const proc = (name: string) => {
    if (child.exitCode !== null || child.signalCode !== null) throw new Error(`The server died:\n${output.stderr}`);
    return `/proc/${child.pid}/${name}`;
  };
  const mib = (name: string) =>
    Math.round(Number(new RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync(proc("status"), "utf8"))![1]) / 1024);
  const ask = async (seconds: number) => {
    proc("");
    child.send(seconds);
    return (await once(child, "message"))[0] as number;
  };
  const address = () => / at (http:[\d./:]+\d)\/?\n/.exec(output.stdout + output.stderr)?.[1];
  await until("the server listens", () => proc("") && address());
  return {
    url: address()!,
    output,
    /** Sockets count too. */
    files: () => readdirSync(proc("fd")).length,
    /** For a message, when the server is at rest. */
    listFiles: () => readdirSync(proc("fd")).map((fd) => readlinkSync(proc(`fd/${fd}`))),
    children: () => readFileSync(proc(`task/${child.pid}/children`), "utf8").match(/\d+/g)?.length ?? 0,
    scratchRepos: () => readdirSync(folder).filter((name) => name.startsWith("url-vault-git-")).length,
    residentMib: () => mib("VmRSS"),
    peakMib: () => mib("VmHWM"),
    /** What is reachable. The resident size also has what the allocator keeps for later. */
    liveMib: async () => Math.round((await ask(0)) / 2 ** 20),
    pass: (seconds: number) => (mockClock ? ask(seconds) : sleep(seconds * 1000)),
    async stop() {
      child.kill("SIGKILL");
      await exited;
    },
  };
}

export async function until(what: string | (() => string), holds: () => unknown, timeoutMs = 30_000): Promise<void> {
  const deadline = Date.now() + timeoutMs;
  while (!(await holds())) {
    if (Date.now() > deadline) throw new Error(`It never came about that ${typeof what === "string" ? what : what()}`);
    await sleep(20);
  }
}
