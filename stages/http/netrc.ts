import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { explain, isMissing, VaultError } from "../../core/error.ts";
import { decodeText, TextError } from "../../core/text.ts";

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
  const plain = text.replace(/^[ \t]*#.*$/gm, "").replace(/^[ \t]*macdef\b.*(?:\r?\n.*\S.*)*/gm, "");
  const words = [...plain.matchAll(/"((?:[^"\\]|\\.)*)"|\S+/g)].map(
    ([word, quoted]) => quoted?.replace(/\\(.)/g, "$1") ?? word,
  );
  const machines: Record<string, string | undefined>[] = [];
  for (let index = 0; index < words.length; index++) {
    const word = words[index] as string;
    if (word === "machine" || word === "default") machines.push({});
    const machine = machines.at(-1);
    if (machine && ["machine", "login", "password", "account"].includes(word)) machine[word] = words[++index];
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
