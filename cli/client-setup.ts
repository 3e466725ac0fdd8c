// What `env` and `exec` share.

import { createHash } from "node:crypto";
import { homedir } from "node:os";
import { join } from "node:path";
import { InvalidArgumentError, Option } from "commander";
import { packageClientSetup } from "../ecosystems/client-setup.ts";
import { clientVariables } from "../servers/proxy/client-variables.ts";
import { writeWgetrc } from "../servers/proxy/tls/wgetrc.ts";

export interface ClientFlags {
  /** Commander's name for `--no-proxy-for`. */
  proxyFor?: string[];
}

export interface ClientSetup {
  set: Record<string, string>;
  /** Inherited variables that would override those in `set`. */
  unset: string[];
}

export function noProxyForOption(): Option {
  const option = new Option("--no-proxy-for <hosts>", "hosts that clients reach directly, separated by commas");
  // Otherwise commander would treat `--no-…` as a switch that turns something off.
  option.negate = false;
  option.attributeName = () => "proxyFor";
  return option.argParser((text, earlier: string[] = []) => {
    const hosts = text.split(/[\s,]+/).filter(Boolean);
    if (hosts.some((host) => !/^[\w.*:[\]-]+(\/\d+)?$/.test(host))) {
      throw new InvalidArgumentError("Give host names or addresses, such as localhost,127.0.0.1.");
    }
    return [...earlier, ...hosts];
  });
}

export function clientSetup(proxyUrl: string, caFile: string, flags: ClientFlags): ClientSetup {
  const set = clientVariables(proxyUrl, caFile, flags.proxyFor);
  if (!writeWgetrc(caFile)) {
    const name = `${createHash("sha256").update(caFile).digest("hex").slice(0, 16)}.wgetrc`;
    const file = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "url-vault", name);
    if (writeWgetrc(caFile, file)) set.SYSTEM_WGETRC = file;
    else process.stderr.write("wget's settings file cannot be written, so wget needs --ca-certificate.\n");
  }
  // Some clients read their variables in any letter case, and with dashes too.
  const fold = (name: string): string => name.toLowerCase().replaceAll("-", "_");
  const conflicting = packageClientSetup({ url: proxyUrl, caFile, noProxy: "" }).unset;
  const taken = new Set([...Object.keys(set).map(fold), ...conflicting]);
  return { set, unset: Object.keys(process.env).filter((name) => !Object.hasOwn(set, name) && taken.has(fold(name))) };
}
