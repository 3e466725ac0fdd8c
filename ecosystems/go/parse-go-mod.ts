import { VaultError } from "../../core/error.ts";
import { formatSize } from "../../core/units.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { fullVersion, isModulePath, type Module } from "./module.ts";

/** What matters here of a go.mod or go.work. As in Go's reading of a dependency, anything unknown is passed over. */
export interface GoMod {
  path?: string;
  /** From `go 1.17` on it lists all that its packages need, so Go reads no deeper for it. */
  isPruned: boolean;
  /** It is the one line that a proxy makes up for a version with no go.mod. */
  isMadeUp: boolean;
  requires: (Module & { line: number })[];
  retracts: { low: string; high: string }[];
  /** By `path` or `path@version`. Undefined: replaced by a folder. */
  replaces: Map<string, Module | undefined>;
  /** The folders of a workspace. */
  uses: string[];
}

const TOKEN = /\/\/.*|"[^"]*"|`[^`]*`|[()[\],]|(?:[^\s()[\],/]|\/(?!\/))+/g;
/** Far above any real line, and short enough that no pattern is slow on it. */
const MAX_LINE_LENGTH = 4096;
/** As in go itself. */
const MAX_BYTES = 16 * 1024 * 1024;

export function parseGoMod(text: string): GoMod {
  const isMadeUp = /^module \S+\n$/.test(text);
  const file: GoMod = { isPruned: false, isMadeUp, requires: [], retracts: [], replaces: new Map(), uses: [] };
  let block: string | undefined;
  for (const [index, line] of text.split("\n").entries()) {
    const words = (line.slice(0, MAX_LINE_LENGTH).match(TOKEN) ?? [])
      .filter((word) => !word.startsWith("//"))
      .map((word) => (/^["`]/.test(word) ? word.slice(1, -1) : word));
    if (words[0] === ")") block = undefined;
    else if (words.at(-1) === "(") block = words[0];
    else if (words.length > 0) addDirective(file, block ? [block, ...words] : words, index + 1);
  }
  return file;
}

/** For `Stored.parsed`. */
export function goModOf(stored: StoredFile): GoMod {
  if (stored.body.size > MAX_BYTES) {
    throw new VaultError("failed", `${stored.url.href} is not read: it is over ${formatSize(MAX_BYTES)}`);
  }
  return parseGoMod(stored.text());
}

function addDirective(file: GoMod, [verb, ...words]: string[], line: number): void {
  const [first = ""] = words;
  if (verb === "module") file.path = first;
  else if (verb === "use") file.uses.push(first);
  else if (verb === "go") file.isPruned = Number(/^1\.(\d+)/.exec(first)?.[1]) >= 17;
  else if (verb === "require") {
    const module = moduleOf(words);
    if (module) file.requires.push({ ...module, line });
  } else if (verb === "retract") {
    const [low, high] = (first === "[" ? [words[1], words[3]] : [first, first]).map((end) => fullVersion(end ?? ""));
    if (low && high) file.retracts.push({ low, high });
  } else if (verb === "replace" && words.includes("=>")) {
    const arrow = words.indexOf("=>");
    file.replaces.set(words.slice(0, arrow).join("@"), moduleOf(words.slice(arrow + 1)));
  }
}

function moduleOf([path = "", written = ""]: string[]): Module | undefined {
  const version = fullVersion(written);
  return version && isModulePath(path) ? { path, version } : undefined;
}
