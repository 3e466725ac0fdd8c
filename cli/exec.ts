import type { Command } from "commander";
import { printable } from "../core/printable.ts";
import { formatCount } from "../core/units.ts";
import { type RunningProxy, startProxy } from "../servers/proxy/start-proxy.ts";
import { type ClientFlags, clientSetup, noProxyForOption } from "./client-setup.ts";
import { addProxyOptions, proxyOptions } from "./proxy-options.ts";
import { runChild } from "./run-child.ts";

const MAX_LISTED = 20;

const HELP = `
Examples:
  url-vault exec --root /srv/vault -- npm ci
  url-vault exec --no-proxy-for localhost,127.0.0.1 -- make test

Everything goes through the proxy, loopback too, whatever NO_PROXY says. The exit status is the command's.`;

export function define(command: Command): void {
  addProxyOptions(command)
    .description("Runs a command against a proxy of its own, and lists what the tree lacked.")
    .usage("[options] -- COMMAND [ARGUMENT...]")
    .argument("<command>")
    .argument("[arguments...]")
    .addOption(noProxyForOption())
    .passThroughOptions()
    .addHelpText("after", HELP)
    .action(async (program: string, args: string[], flags: ClientFlags) => {
      const options = await proxyOptions(command, { host: "127.0.0.1", port: 0 });
      const proxy = await startProxy(options);
      try {
        const { set, unset } = clientSetup(proxy.url, proxy.authority.certificateFile, flags);
        const env = { ...process.env, ...set };
        for (const name of unset) delete env[name];
        process.exitCode = await runChild(program, args, env);
      } finally {
        await proxy.close();
      }
      for (const line of missReport(proxy, options.missLog)) process.stderr.write(`${printable(line)}\n`);
    });
}

/** In the order of asking, since the first miss is usually the cause of the rest. Empty if nothing was missed. */
function missReport({ misses }: RunningProxy, missLog: string): string[] {
  const missed = [...misses.entries()].filter((entry) => entry.countSinceStart > 0).reverse();
  if (missed.length === 0) return [];
  return [
    `url-vault: the tree lacked ${formatCount(missed.length, "URL")}:`,
    ...missed
      .slice(0, MAX_LISTED)
      .map(({ url, countSinceStart: count }) => `  ${url}${count > 1 ? ` (${count} times)` : ""}`),
    ...(missed.length > MAX_LISTED ? [`  and ${missed.length - MAX_LISTED} more`] : []),
    `Carry ${missLog} to the connected side, and run url-vault --once there.`,
  ];
}
