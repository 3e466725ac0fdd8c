// The flags that `serve`, `exec`, `record` and `env` share.

import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { type Command, Option } from "commander";
import { printWarning } from "../core/live-display.ts";
import type { PackageOptions } from "../ecosystems/shared/options.ts";
import type { ProxyConfig } from "../pipeline/input/load-proxy-config.ts";
import type { ProxyOptions } from "../servers/proxy/options.ts";
import type { Mode } from "./mode-table.ts";
import { readModes } from "./read-modes.ts";
import { type ServeKey, takeKeys } from "./serve-block.ts";
import { addTreeOptions, type TreeOptions } from "./tree-options.ts";
import { wholeNumber } from "./whole-number.ts";

export interface AddressFlags {
  host: string;
  port: number;
}

export interface ProxyFlags extends TreeOptions {
  missLog?: string;
  caDir: string;
  online?: boolean;
  queryFallback: boolean;
}

export function addAddressOptions(command: Command): Command {
  return command
    .option("--host <host>", "the proxy's address", "127.0.0.1")
    .option("-p, --port <port>", "the proxy's port", wholeNumber(0, 65535), 8080);
}

export function caDirOption(): Option {
  const usual = join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "url-vault");
  return new Option("--ca-dir <dir>", "where the proxy's CA is kept; its certificate is ca.pem there")
    .default(usual, "~/.config/url-vault")
    .argParser((dir) => resolve(dir));
}

export function addProxyOptions(command: Command): Command {
  return addTreeOptions(command)
    .option("--miss-log <file>", "where misses are logged (default: requests/offline-misses.yaml beside the config)")
    .addOption(caDirOption())
    .option("--online", "download and store what is missing from the tree")
    .option("--no-query-fallback", "when a URL is missing, do not serve the same URL without its query");
}

/** With `--root`, the config is optional unless `--config` names it. */
export function configFileOf(command: Command): string | undefined {
  const { root, config } = command.opts<TreeOptions>();
  const isRead = root === undefined || command.getOptionValueSource("config") === "cli" || existsSync(config);
  return isRead ? config : undefined;
}

/** The parts of the config's `serve:` block that a command uses. */
interface ServeBlockUse {
  keys: readonly ServeKey[];
  modes: readonly Mode[];
  createsTree?: boolean;
  /** Set for `serve` itself, which must warn about misspelt keys in its block. */
  warnsOfKeys?: boolean;
}

/** A command without address flags gets a free port on loopback. */
export async function proxyOptions(command: Command, uses: ServeBlockUse): Promise<ProxyOptions> {
  const flags = command.opts<ProxyFlags & Partial<AddressFlags>>();
  const configFile = configFileOf(command);
  const config = configFile === undefined ? undefined : await loadConfig(configFile, flags);
  if (config) takeKeys(command, config, uses.keys);
  // With `--online`, these warnings are printed later, together with those of the lists.
  if (uses.warnsOfKeys && !flags.online) config?.problems.lines("warning").forEach(printWarning);
  const modes = await readModes(command, config, uses.modes);
  const root = flags.root ?? config?.root ?? "";
  const online = flags.online ? await import("./online-settings.ts") : undefined;
  if (!online && !uses.createsTree && !existsSync(root)) {
    printWarning(`${root} does not exist yet, so every request is a miss until it does.`);
  }
  return {
    root,
    missLog: resolve(flags.missLog ?? join(dirname(flags.config), "requests/offline-misses.yaml")),
    caDir: flags.caDir,
    host: flags.host ?? "127.0.0.1",
    port: flags.port ?? 0,
    denyHosts: config?.denyHosts ?? [],
    queryFallback: flags.queryFallback,
    online: online?.onlineSettings(await online.operatorInputs(configFile), root),
    modes,
    async loadPackageOptions() {
      const { loadPackageOptions, defaultConfig } = await import("../pipeline/input/load-config.ts");
      return configFile ? loadPackageOptions(configFile) : (defaultConfig().settings.packages as PackageOptions);
    },
    warn: printWarning,
  };
}

async function loadConfig(file: string, { root }: TreeOptions): Promise<ProxyConfig> {
  const { loadProxyConfig } = await import("../pipeline/input/load-proxy-config.ts");
  return loadProxyConfig(file, root === undefined ? ["destination_dir", "deny_hosts"] : ["deny_hosts"]);
}
