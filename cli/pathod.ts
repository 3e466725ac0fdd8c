import { once } from "node:events";
import { type Command, InvalidArgumentError, Option } from "commander";
import { VaultError } from "../core/error.ts";
import { reachedAt } from "../core/hosts.ts";
import { printable } from "../core/printable.ts";
import { parseSize } from "../core/units.ts";
import type { Anchor } from "../servers/pathod/choose-spec.ts";
import type { CraftOptions } from "../servers/pathod/language/options.ts";
import { parseResponse } from "../servers/pathod/language/parse.ts";
import { startPathod } from "../servers/pathod/start-pathod.ts";
import { addCraftOptions, parseTimeout, readPem } from "./craft-options.ts";
import { interruptSignal } from "./interrupt.ts";
import { caDirOption } from "./proxy-options.ts";
import { wholeNumber } from "./whole-number.ts";

interface Flags extends CraftOptions {
  listen: string;
  port: number;
  anchor?: Anchor[];
  sizeLimit?: number;
  timeout?: number;
  tls?: boolean;
  caDir: string;
  certName?: string;
  cert?: string;
  key?: string;
}

const HELP = `
Examples:
  url-vault pathod                       then: curl -i '127.0.0.1:9999/p/200:b@1k,digits:d500'
  url-vault pathod -a '/foo=200:b"hi"'   respond to any path that matches /foo
  url-vault pathod --tls -d ~/myassets   HTTPS, and files as in /p/200:b<my/path

The page at / explains the language, previews a spec and shows the log.`;

export function define(command: Command): void {
  command
    .description("An HTTP server for testing clients. It responds to /p/SPEC as the spec says, however wrong that is.")
    .option("-l, --listen <host>", "the address to listen on", "127.0.0.1")
    .option("-p, --port <port>", "the port", wholeNumber(0, 65535), 9999)
    .option("-a, --anchor <regex=spec>", "respond to matching paths with a spec (repeatable)", addAnchor);
  addCraftOptions(command)
    .option("--size-limit <size>", "refuse a larger response, with an 800", parseSizeLimit)
    .option("--timeout <time>", "close a connection that sends nothing for this long (default: 60s)", parseTimeout)
    .option("--tls", "serve HTTPS, with a certificate from the proxy's CA")
    .addOption(caDirOption().implies({ tls: true }))
    .addOption(
      new Option("--cert-name <host>", "the host name in that certificate (default: -l)").implies({ tls: true }),
    )
    .addOption(new Option("--cert <file>", "serve HTTPS with this PEM certificate").conflicts(["caDir", "certName"]))
    .option("--key <file>", "its key, if that is in another file")
    .addHelpText("after", HELP)
    .action(serve);
}

async function serve(flags: Flags): Promise<void> {
  const signal = interruptSignal();
  const { listen: host, port, anchor: anchors, directory, seed, sizeLimit, timeout: timeoutMs } = flags;
  const { tls, caFile } = await tlsOf(flags);
  const pathod = await startPathod({ host, port, anchors, directory, seed, sizeLimit, timeoutMs, tls });
  process.stdout.write(`Serving pathod at ${pathod.url}\n${caFile ? `CA certificate: ${printable(caFile)}\n` : ""}`);
  if (!signal.aborted) await once(signal, "abort");
  await pathod.close();
  signal.throwIfAborted();
}

async function tlsOf(flags: Flags): Promise<{ tls?: { key: string; cert: string }; caFile?: string }> {
  const { cert, key, listen } = flags;
  if (cert) return { tls: { cert: readPem(cert, "CERTIFICATE"), key: readPem(key ?? cert, "PRIVATE KEY") } };
  if (key) throw new VaultError("usage", "--key needs --cert");
  if (!flags.tls) return {};
  const authority = await (await import("../servers/proxy/tls/authority.ts")).loadAuthority(flags.caDir);
  const issue = await (await import("../servers/proxy/tls/certificates.ts")).leafIssuer(authority.pem, authority.key);
  const name = flags.certName ?? (listen === "localhost" ? "127.0.0.1" : reachedAt(listen));
  return { tls: await issue(name), caFile: authority.certificateFile };
}

/** The pattern and the spec may both contain "=", so split at the first "=" that is followed by a valid spec. */
function addAnchor(text: string, earlier: Anchor[] = []): Anchor[] {
  const splits = [...text.matchAll(/=/g)].map(({ index }) => ({
    pattern: text.slice(0, index),
    spec: text.slice(index + 1),
  }));
  const anchor = splits.find(({ spec }) => isSpec(spec)) ?? splits[0];
  if (!anchor) throw new InvalidArgumentError("Write REGEX=SPEC, such as /foo=200.");
  return [...earlier, anchor];
}

function isSpec(text: string): boolean {
  try {
    parseResponse(text);
    return true;
  } catch {
    return false;
  }
}

function parseSizeLimit(text: string): number {
  const size = parseSize(text);
  if (size === undefined) throw new InvalidArgumentError("Write a size such as 500k or 2GiB.");
  return size;
}
