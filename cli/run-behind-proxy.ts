import type { ProxyOptions } from "../servers/proxy/options.ts";
import { type RunningProxy, startProxy } from "../servers/proxy/start-proxy.ts";
import { type ClientFlags, clientSetup } from "./client-setup.ts";
import { runChild } from "./run-child.ts";

/** Runs a command with its clients pointed at a new proxy. The returned proxy is already stopped. */
export async function runBehindProxy(
  options: ProxyOptions,
  flags: ClientFlags,
  program: string,
  args: string[],
): Promise<{ status: number; proxy: RunningProxy }> {
  const proxy = await startProxy(options);
  try {
    const { set, unset } = clientSetup(proxy.url, proxy.authority.certificateFile, flags);
    const env = { ...process.env, ...set };
    for (const name of unset) delete env[name];
    return { status: await runChild(program, args, env), proxy };
  } finally {
    await proxy.close();
  }
}
