import { isIPv6 } from "node:net";
import { join } from "node:path";
import { type Command, Option } from "commander";
import { VaultError } from "../core/error.ts";
import { parseHostPattern } from "../core/hosts.ts";
import { findCertificateFile, loadAuthority } from "../servers/proxy/tls/authority.ts";
import { type ClientFlags, clientSetup, noProxyForOption } from "./client-setup.ts";
import { type AddressFlags, addAddressOptions, caDirOption } from "./proxy-options.ts";
import { guessShell, SHELLS, type Shell, shellScript } from "./shells.ts";

interface EnvFlags extends AddressFlags, ClientFlags {
  shell?: Shell;
  caDir: string;
}

const HELP = `
Examples:
  eval "$(url-vault env)"                                              sh, bash, zsh
  url-vault env --shell fish | source                                  fish
  url-vault env --shell powershell | Out-String | Invoke-Expression    PowerShell

Everything goes through the proxy, loopback too. For local services, add --no-proxy-for localhost,127.0.0.1.`;

export function define(command: Command): void {
  addAddressOptions(command)
    .description("Prints the variables that point clients at the proxy and make them trust its CA.")
    .addOption(new Option("--shell <shell>", "the syntax (default: by $SHELL)").choices(Object.keys(SHELLS)))
    .addOption(caDirOption())
    .addOption(noProxyForOption())
    .addHelpText("after", HELP)
    .action(async (flags: EnvFlags) => {
      const host = hostToReach(flags.host);
      if (flags.port === 0)
        throw new VaultError("usage", "--port 0 is no address", { hint: "Give the port that serve printed." });
      const url = `http://${isIPv6(host) ? `[${host}]` : host}:${flags.port}`;
      const caFile = findCertificateFile(flags.caDir) ?? (await firstCertificate(flags.caDir, host, url));
      process.stdout.write(shellScript(flags.shell ?? guessShell(), clientSetup(url, caFile, flags)));
    });
}

/** Takes what `serve --host` takes. */
function hostToReach(text: string): string {
  const pattern = parseHostPattern(text);
  if (!pattern || pattern.port !== undefined || pattern.host.includes("*")) {
    throw new VaultError("usage", `--host "${text}" is no host`, {
      hint: "Give a name or an address, and the port with --port.",
    });
  }
  return pattern.host === "0.0.0.0" || pattern.host === "::" ? "127.0.0.1" : pattern.host;
}

/** A proxy that starts here later will use the CA made now. One on another machine has its own. */
async function firstCertificate(caDir: string, host: string, url: string): Promise<string> {
  if (/^(localhost|127\.[\d.]+|::1)$/.test(host)) return (await loadAuthority(caDir)).certificateFile;
  throw new VaultError("input", `${join(caDir, "ca.pem")}: the proxy's certificate is not here`, {
    hint: `Save it there from ${url}/, or name its directory with --ca-dir.`,
  });
}
