import { StringDecoder } from "node:string_decoder";
import { type Command, Option } from "commander";
import { VaultError } from "../core/error.ts";
import { printWarning } from "../core/live-display.ts";
import { printable } from "../core/printable.ts";
import { formatCount } from "../core/units.ts";
import { showError } from "../servers/pathod/builtin/response.ts";
import { craftRequest } from "../servers/pathod/language/craft.ts";
import type { CraftOptions } from "../servers/pathod/language/options.ts";
import { parseRequest } from "../servers/pathod/language/parse.ts";
import { type PathocOptions, pathoc } from "../servers/pathod/pathoc.ts";
import { showBytes } from "../servers/pathod/show-bytes.ts";
import { addCraftOptions, parseTimeout, readPem } from "./craft-options.ts";

interface Flags extends CraftOptions {
  proxy?: string;
  ca?: string;
  insecure?: boolean;
  timeout?: number;
  quiet?: boolean;
}

const HELP = `
Examples:
  url-vault pathoc 127.0.0.1:9999 get:/p/200                         a plain request
  url-vault pathoc 127.0.0.1:9999 'post:/p/200:b@1m:p2,100:d5000'    pause, then disconnect during the body
  url-vault pathoc 127.0.0.1:8080 get:http://files.test/a.txt       request a full URL from a proxy
  url-vault pathoc --proxy 127.0.0.1:8080 --ca ca.pem https://files.test get:/a.txt

A path with a colon goes in quotes: 'get:"/p/200:b@1k"'.`;

export function define(command: Command): void {
  command
    .description("An HTTP client for testing servers. It sends what each spec says, and prints the response.")
    .argument("<server>", "HOST:PORT, or https://HOST:PORT for TLS")
    .argument("<spec...>", "METHOD:PATH[:features]; each has a connection of its own")
    .option("--proxy <host:port>", "reach the server through this proxy, with CONNECT")
    .option("--ca <file>", "trust this CA, and no other")
    .addOption(new Option("-k, --insecure", "accept any certificate").conflicts("ca"))
    .option("--timeout <time>", "give up when the connection is idle for this long", parseTimeout)
    .option("-q, --quiet", "print only each response's status and size");
  addCraftOptions(command).addHelpText("after", HELP).action(send);
}

async function send(address: string, specs: string[], flags: Flags): Promise<void> {
  const { directory, seed, insecure, timeout: timeoutMs, quiet } = flags;
  const server = serverOf(address, flags);
  for (const spec of specs) check(spec, flags);
  const ca = flags.ca && readPem(flags.ca, "CERTIFICATE");
  const proxy = flags.proxy && withScheme(flags.proxy);
  // Without this, `pathoc ... | head` would read a terabyte to its end.
  const unread = new AbortController();
  process.stdout.once("error", () => unread.abort());
  const options = { directory, seed, insecure, timeoutMs, ca, proxy, signal: unread.signal };
  for (const spec of specs) {
    const printer = quiet ? undefined : newPrinter();
    const response = await pathoc(server, spec, { ...options, onBody() {}, ...printer });
    if (unread.signal.aborted) return;
    printer?.end();
    if (quiet && response.status !== undefined) {
      process.stdout.write(
        `${response.status} ${showBytes(response.message ?? "")}: ${formatCount(response.bodyBytes, "byte")}\n`,
      );
    }
    if (!response.error) continue;
    const what = response.disconnected ? "disconnected, as the spec says" : response.error;
    printWarning(`${spec}: ${what}`);
    if (!response.disconnected) process.exitCode = 1;
  }
}

function serverOf(address: string, { ca, insecure }: Flags): string {
  const server = withScheme(address);
  const url = URL.parse(server);
  if (url && url.pathname + url.search + url.hash !== "/") {
    throw new VaultError("usage", "the server must be only a host and a port", {
      hint: "Put the path in the spec: get:/PATH.",
    });
  }
  if (url?.protocol === "http:" && (ca || insecure)) {
    throw new VaultError("usage", "--ca and --insecure are for TLS", { hint: `Name the server https://${url.host}.` });
  }
  return server;
}

function withScheme(address: string): string {
  return address.includes("://") ? address : `http://${address}`;
}

/** Specs are checked first, so that nothing is sent unless all of them are valid. */
function check(spec: string, options: CraftOptions): void {
  try {
    craftRequest(parseRequest(spec), "", options);
  } catch (error) {
    throw new VaultError("usage", showError(error), { cause: error });
  }
}

/** A terminal gets the body with control characters escaped. A pipe or a file gets the exact bytes. */
function newPrinter(): Pick<PathocOptions, "onHead" | "onBody"> & { end(): void } {
  const { stdout } = process;
  const decoder = new StringDecoder();
  let isInLine = false;
  function show(text: string): string {
    if (text) isInLine = !text.endsWith("\n");
    return text.replaceAll("\r\n", "\n").replace(/[^\n\t]+/g, printable);
  }
  return {
    onHead({ line, headers }) {
      const lines = [line, ...headers.map(([name, value]) => `${name}: ${value}`)];
      stdout.write(`${lines.map(showBytes).join("\n")}\n\n`);
    },
    onBody: (chunk) =>
      new Promise((resolve) => stdout.write(stdout.isTTY ? show(decoder.write(chunk)) : chunk, () => resolve())),
    end: () => void stdout.write(show(decoder.end()) + (isInLine ? "\n" : "")),
  };
}
