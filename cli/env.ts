import { existsSync } from "node:fs";
import { isIPv6 } from "node:net";
import { join } from "node:path";
import { type Command, Option } from "commander";
import { explain, VaultError } from "../core/error.ts";
import { isLoopback, parseHostPattern, reachedAt } from "../core/hosts.ts";
import { printable } from "../core/printable.ts";
import type { ProxyConfig } from "../pipeline/input/load-proxy-config.ts";
import { CLIENT_NAMES, LOGIN_VARIABLE, withLogin } from "../servers/proxy/client-variables.ts";
import { findCertificateFile, loadAuthority } from "../servers/proxy/tls/authority.ts";
import { type ClientFlags, clientSetup, noProxyForOption } from "./client-setup.ts";
import { MODES } from "./mode-table.ts";
import { type AddressFlags, addAddressOptions, caDirOption } from "./proxy-options.ts";
import { keyOf } from "./read-modes.ts";
import { takeKeys } from "./serve-block.ts";
import { guessShell, LOGIN_MARK, SHELLS, type Shell, shellScript } from "./shells.ts";

interface EnvFlags extends AddressFlags, ClientFlags {
  shell?: Shell;
  caDir: string;
  config: string;
}

/** RFC 3986, section 3.2.1. */
const LOGIN = /^(?=[^:]+:)(?:[\w.~!$&'()*+,;=:-]|%[\da-f]{2})+$/i;

const HELP = `
Examples:
  eval "$(url-vault env)"                                              sh, bash, zsh
  url-vault env --shell fish | source                                  fish
  url-vault env --shell powershell | Out-String | Invoke-Expression    PowerShell

It sets up ${CLIENT_NAMES}.
Everything goes through the proxy, loopback too. For local services, add --no-proxy-for localhost,127.0.0.1.
If the proxy asks for a password, first export ${LOGIN_VARIABLE}=USER:PASSWORD.`;

export function define(command: Command): void {
  addAddressOptions(command.option("-c, --config <file>", "the config, for its serve: block", "config.yaml"))
    .description("Prints the variables that point clients at the proxy and make them trust its CA.")
    .addOption(new Option("--shell <shell>", "the syntax (default: by $SHELL)").choices(Object.keys(SHELLS)))
    .addOption(caDirOption())
    .addOption(noProxyForOption())
    .addHelpText("after", HELP)
    .action(async (flags: EnvFlags) => {
      const config = await readConfig(command, flags.config);
      if (config) takeKeys(command, config, ["host", "port", "ca_dir"]);
      config?.problems.throwIfAny();
      const host = hostToReach(flags.host);
      if (flags.port === 0)
        throw new VaultError("usage", "--port 0 is not a port that clients can use", {
          hint: "Give the port that serve printed.",
        });
      const url = `http://${isIPv6(host) ? `[${host}]` : host}:${flags.port}`;
      const caFile = findCertificateFile(flags.caDir) ?? (await firstCertificate(flags.caDir, host, url));
      const proxy = hasLogin(config) ? withLogin(url, LOGIN_MARK) : url;
      process.stdout.write(shellScript(flags.shell ?? guessShell(), clientSetup(proxy, caFile, flags)));
    });
}

/** A config.yaml in this folder may belong to another program, and must not stop `env`. */
async function readConfig(command: Command, file: string): Promise<ProxyConfig | undefined> {
  const isNamed = command.getOptionValueSource("config") === "cli";
  if (!isNamed && !existsSync(file)) return undefined;
  try {
    return (await import("../pipeline/input/load-proxy-config.ts")).loadProxyConfig(file, []);
  } catch (error) {
    if (isNamed) throw error;
    const [first = ""] = explain(error).split("\n");
    process.stderr.write(`${printable(first)} The variables are made without this file.\n`);
    return undefined;
  }
}

/** Whether a login is set. If not, and the config's proxy requires one, it prints how to set it. */
function hasLogin(config: ProxyConfig | undefined): boolean {
  const login = process.env[LOGIN_VARIABLE];
  const hint = `Export ${LOGIN_VARIABLE}=USER:PASSWORD, with special characters percent-encoded as in a URL (%40 for @).`;
  if (login) {
    if (LOGIN.test(login)) return true;
    throw new VaultError("input", `${LOGIN_VARIABLE} is not valid in a URL`, { hint });
  }
  const asks = MODES.filter(({ group }) => group === "authentication")
    .flatMap((mode) => config?.valuesOf(keyOf(mode)) ?? [])
    .some(({ text }) => text !== "false");
  if (asks) process.stderr.write(`The proxy asks for a password. ${hint} Then run this again.\n`);
  return false;
}

/** Accepts the same values as `serve --host`. */
function hostToReach(text: string): string {
  const pattern = parseHostPattern(text);
  if (!pattern || pattern.port !== undefined || pattern.host.includes("*")) {
    throw new VaultError("usage", `--host "${text}" is not a valid host`, {
      hint: "Give a name or an address, and the port with --port.",
    });
  }
  return reachedAt(pattern.host);
}

/** A proxy that starts here later will use the CA made now. One on another machine has its own. */
async function firstCertificate(caDir: string, host: string, url: string): Promise<string> {
  if (isLoopback(host)) return (await loadAuthority(caDir)).certificateFile;
  throw new VaultError("input", `${join(caDir, "ca.pem")}: the proxy's certificate is not here`, {
    hint: `Save it there from ${url}/, or name its directory with --ca-dir.`,
  });
}
