import { rmSync } from "node:fs";
import { constants } from "node:os";
import { dirname, join, resolve } from "node:path";
import type { Command } from "commander";
import { addToList, checkList, isReadBy } from "../commands/record/list-file.ts";
import { storeRest } from "../commands/record/store-rest.ts";
import { explain } from "../core/error.ts";
import { displayPath } from "../core/input-file.ts";
import { printWarning } from "../core/live-display.ts";
import { temporaryFolder } from "../core/temporary.ts";
import { formatCount } from "../core/units.ts";
import type { ProxyOptions } from "../servers/proxy/options.ts";
import { type LeftOut, type Recorded, Recording } from "../servers/proxy/recording.ts";
import { Tree } from "../vault/tree.ts";
import { type ClientFlags, noProxyForOption } from "./client-setup.ts";
import { interruptSignal } from "./interrupt.ts";
import { onlineSettings, operatorInputs } from "./online-settings.ts";
import { caDirOption, configFileOf, proxyOptions } from "./proxy-options.ts";
import { runBehindProxy } from "./run-behind-proxy.ts";
import { section } from "./section.ts";
import { addTreeOptions, type TreeOptions } from "./tree-options.ts";

interface Flags extends TreeOptions, ClientFlags {
  to?: string;
}

const STOPPED = new Set((["SIGHUP", "SIGINT", "SIGTERM"] as const).map((name) => 128 + constants.signals[name]));

const HELP = `
Examples:
  url-vault record -- ./install-tools.sh
  url-vault record --to prefetch.d/site.yaml -- make setup

Run it with the command's caches empty: only what it requests is recorded. The exit status is the command's,
or 1 if that succeeded and something could not be stored.`;

export function define(command: Command): void {
  addTreeOptions(command)
    .description("Runs a command online, stores all that it fetches, and writes a prefetch list that fetches the same.")
    .usage("[options] -- COMMAND [ARGUMENT...]")
    .argument("<command>")
    .argument("[arguments...]")
    .option("--to <list>", "the list to write or add to (default: prefetch.d/recorded.yaml beside the config)")
    .addOption(caDirOption())
    .addOption(noProxyForOption())
    .passThroughOptions()
    .addHelpText("after", HELP)
    .action(record);
}

async function record(program: string, args: string[], flags: Flags, command: Command): Promise<void> {
  const list = resolve(flags.to ?? join(dirname(flags.config), "prefetch.d/recorded.yaml"));
  const base = await proxyOptions(command, { keys: ["ca_dir"], modes: [], createsTree: true });
  checkList(list);
  const configFile = configFileOf(command);
  const own = await operatorInputs(configFile);
  const recording = new Recording();
  const options = { ...base, online: onlineSettings(own, base.root), onRequest: recording.watch.bind(recording) };
  const status = await runRecorded(options, flags, program, args);
  process.exitCode = status;

  const tree = new Tree(base.root);
  try {
    const { recorded, leftOut } = recording.finish(tree);
    for (const line of leftOutLines(leftOut)) printWarning(line);
    const isListed = writeList(list, recorded);
    if (configFile !== undefined && !(await isReadBy(own.config, list))) {
      printWarning(`No sync reads that list yet. Add it to prefetch_files in ${displayPath(configFile)}.`);
    }
    if (STOPPED.has(status))
      return printWarning("The command was stopped. Sync the list to download what is still missing.");
    const signal = interruptSignal();
    const isStored = await storeRest(recorded, own, tree, signal).catch((error: unknown) => {
      printWarning(`url-vault: ${explain(error)}`);
      return false;
    });
    if (!isStored) printWarning("Some downloads are not stored yet. Sync the list to try again.");
    if (!isStored || !isListed) process.exitCode = status || 1;
    signal.throwIfAborted();
  } finally {
    tree.close();
  }
}

/** The list replaces the miss log, so misses are logged to a temporary file. */
async function runRecorded(options: ProxyOptions, flags: Flags, program: string, args: string[]): Promise<number> {
  const scratch = temporaryFolder("record");
  try {
    return (await runBehindProxy({ ...options, missLog: join(scratch, "misses.yaml") }, flags, program, args)).status;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/**
 * If the list became invalid while the command ran, it writes the entries to a new file beside it and returns false.
 */
function writeList(list: string, recorded: Recorded[]): boolean {
  const write = (file: string): void => {
    const added = formatCount(addToList(file, recorded), "entry", "entries");
    const repositories = recorded.filter(({ kind }) => kind === "git").length;
    const urls = formatCount(recorded.length - repositories, "URL");
    const what = `${urls} and ${formatCount(repositories, "repository", "repositories")}`;
    printWarning(`url-vault: recorded ${what}; added ${added} to ${displayPath(file)}.`);
  };
  try {
    write(list);
    return true;
  } catch (error) {
    printWarning(`url-vault: ${explain(error)}`);
    write(list.replace(/\.\w+$/, `-${Date.now()}$&`));
    return false;
  }
}

function leftOutLines(leftOut: LeftOut[]): string[] {
  const title = `skipped ${formatCount(leftOut.length, "request")} that a sync cannot repeat`;
  return section(
    title,
    leftOut.map(({ request, why }) => `${request}: ${why}.`),
  );
}
