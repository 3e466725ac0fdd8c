import type { Command } from "commander";
import type { LoggedRequests } from "../commands/exec/log-requests.ts";
import { explain } from "../core/error.ts";
import { formatCount } from "../core/units.ts";
import { DEFAULT_PACKAGE_OPTIONS } from "../ecosystems/defaults.ts";
import type { ProxyOptions } from "../servers/proxy/options.ts";
import type { RunningProxy } from "../servers/proxy/start-proxy.ts";
import { type ClientFlags, noProxyForOption } from "./client-setup.ts";
import { MODES } from "./mode-table.ts";
import { addProxyOptions, proxyOptions } from "./proxy-options.ts";
import { runBehindProxy } from "./run-behind-proxy.ts";
import { section } from "./section.ts";

/** A shell's statuses for a program that cannot be run, or is not there. */
const NOT_RUN = [126, 127];

const HELP = `
Examples:
  url-vault exec --root /srv/vault -- npm ci
  url-vault exec --no-proxy-for localhost,127.0.0.1 -- make test

Everything goes through the proxy, loopback too, whatever NO_PROXY says. The exit status is the command's.
If it fails, the packages that its arguments, manifest and lock file ask for are logged too.`;

export function define(command: Command): void {
  addProxyOptions(command)
    .description("Runs a command against its own proxy, and lists what was missing from the tree.")
    .usage("[options] -- COMMAND [ARGUMENT...]")
    .argument("<command>")
    .argument("[arguments...]")
    .addOption(noProxyForOption())
    .passThroughOptions()
    .addHelpText("after", HELP)
    .action(async (program: string, args: string[], flags: ClientFlags) => {
      const options = await proxyOptions(command, {
        keys: ["ca_dir", "miss_log", "query_fallback"],
        modes: MODES.filter((mode) => mode.changesResponses),
      });
      const { status, proxy } = await runBehindProxy(options, flags, program, args);
      process.exitCode = status;
      const missed = missedUrls(proxy);
      const neverRan = NOT_RUN.includes(status) && missed.length === 0;
      const { savedIn } = proxy.misses;
      const missLog = savedIn ?? options.missLog;
      const wanted =
        status === 0 || neverRan ? undefined : await logWanted([program, ...args], { ...options, missLog });
      const toCarry = wanted?.names.length ? wanted.savedIn : savedIn;
      for (const line of report(missed, wanted?.names ?? [], toCarry)) options.warn(line);
    });
}

/** In the order of the requests, since the first miss is usually the cause of the rest. */
function missedUrls({ misses }: RunningProxy): string[] {
  const missed = [...misses.entries()].filter((entry) => entry.countSinceStart > 0).reverse();
  return missed.map(({ url, countSinceStart: count }) => `${url}${count > 1 ? ` (${count} times)` : ""}`);
}

/** Runs even if there was no miss: a client that finds no matching version in a stored index requests nothing more. */
async function logWanted(argv: string[], options: ProxyOptions): Promise<LoggedRequests | undefined> {
  const warn = (message: string): void => options.warn(`url-vault: ${message}`);
  try {
    const packages = (await options.loadPackageOptions?.()) ?? DEFAULT_PACKAGE_OPTIONS;
    const { readCommand } = await import("../commands/exec/read-command.ts");
    const requests = await readCommand(argv, { options: packages, folder: process.cwd(), env: process.env, warn });
    if (requests.length === 0) return undefined;
    const { logRequests } = await import("../commands/exec/log-requests.ts");
    return await logRequests(requests, options, packages);
  } catch (error) {
    // The exit status stays the command's.
    warn(`the command's packages are not logged: ${explain(error)}`);
    return undefined;
  }
}

function report(missed: string[], wanted: string[], missLog: string | undefined): string[] {
  if (missed.length + wanted.length === 0) return [];
  return [
    ...section(`${formatCount(missed.length, "URL")} missing from the tree`, missed),
    ...section(
      `logged ${formatCount(wanted.length, "item")} that the command needs and the tree does not have`,
      wanted,
    ),
    ...(missLog === undefined ? [] : [`Carry ${missLog} to the connected side, and run url-vault --once there.`]),
  ];
}
