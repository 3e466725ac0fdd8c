import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { explain, isMissing, VaultError } from "../core/error.ts";
import { decodeText, TextError } from "../core/text.ts";

/** A key with its value (which may start with `#`), a comment, a macro up to its blank line, or any other word. */
const TOKEN = /(machine|login|password|account)\s+(?:"((?:[^"\\]|\\.)*)"|(\S+))|#.*|macdef\s.*(?:\r?\n.*\S.*)*|\S+/g;

/** `user:password` by host, from `$NETRC` or `~/.netrc`. */
export function loadNetrc(): Map<string, string> {
  const file = process.env.NETRC || join(homedir(), process.platform === "win32" ? "_netrc" : ".netrc");
  try {
    return parseNetrc(decodeText(readFileSync(file)));
  } catch (error) {
    if (isMissing(error)) return new Map();
    throw error instanceof TextError
      ? new VaultError("input", `${file}:${error.position.line}: ${explain(error)}`)
      : error;
  }
}

/** A `default` entry is left out: it would send a password to every host in a list. */
export function parseNetrc(text: string): Map<string, string> {
  const machines: Record<string, string | undefined>[] = [];
  for (const [token, key, quoted, bare] of text.matchAll(TOKEN)) {
    if (key === "machine" || token === "default") machines.push({});
    const machine = machines.at(-1);
    if (machine && key) machine[key] = quoted?.replace(/\\(.)/g, "$1") ?? bare;
  }
  // Reversed, since the first entry for a host is the one that counts.
  return new Map(
    machines
      .reverse()
      .flatMap(({ machine, login = "", password }) =>
        machine && password !== undefined ? [[machine.toLowerCase(), `${login}:${password}`]] : [],
      ),
  );
}
