import { once } from "node:events";
import type { Command } from "commander";
import { printable } from "../core/printable.ts";
import { formatCount } from "../core/units.ts";
import { startProxy } from "../servers/proxy/start-proxy.ts";
import { interruptSignal } from "./interrupt.ts";
import { MODES } from "./mode-table.ts";
import { addAddressOptions, addProxyOptions, proxyOptions } from "./proxy-options.ts";
import { addModeOptions } from "./read-modes.ts";
import { SERVE_KEYS } from "./serve-block.ts";

const HELP = `
Examples:
  url-vault serve --root /srv/vault                    serve a tree on 127.0.0.1:8080
  url-vault serve --root /srv/vault --host 0.0.0.0     serve it to the whole network
  url-vault serve --root tree --ca-dir ~/.mitmproxy    keep the CA that clients trust already
  url-vault serve --host 0.0.0.0 --htpasswd users      require a password
  url-vault serve -R https://registry.example.org      be a reverse proxy for one site

Flags can also be keys of the config's serve: block. In another shell, eval "$(url-vault env)" points clients at it.`;

export function define(command: Command): void {
  addModeOptions(addAddressOptions(addProxyOptions(command)))
    .description("An HTTP and HTTPS proxy that serves the tree, and logs what is missing from it.")
    .addHelpText("after", HELP)
    .action(async () => {
      const signal = interruptSignal();
      const options = await proxyOptions(command, { keys: SERVE_KEYS, modes: MODES, warnsOfKeys: true });
      const modes = { upstreamCert: options.online && true, ...options.modes };
      const proxy = await startProxy({ ...options, modes });
      const on = MODES.flatMap((mode) => mode.describe(modes) || []);
      const lines = [
        `Serving ${options.root} ${options.online ? "online" : "offline"} at ${proxy.url}`,
        ...(on.length > 0 ? [`Modes: ${on.join("; ")}`] : []),
        `CA certificate: ${proxy.authority.certificateFile}`,
        `Miss log: ${options.missLog}`,
      ];
      process.stdout.write(`${lines.map(printable).join("\n")}\n`);
      if (!signal.aborted) await once(signal, "abort");
      await proxy.close();
      const { hits, misses } = proxy.counts;
      process.stderr.write(`Stopped after ${formatCount(hits, "hit")} and ${formatCount(misses, "miss", "misses")}.\n`);
      signal.throwIfAborted();
    });
}
