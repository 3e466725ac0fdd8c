import { VaultError } from "../../core/error.ts";
import { formatSize } from "../../core/units.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import { fullVersion, isModulePath, type Module } from "./module.ts";

/** The parts of a go.mod or go.work that we use. Unknown directives are ignored, as Go does for a dependency. */
export interface GoMod {
  path?: string;
  /** From `go 1.17` on, the file lists every module that its packages need, so Go reads no deeper. */
  isPruned: boolean;
  /** The file is the single line that a proxy synthesizes for a version with no go.mod. */
  isSynthesized: boolean;
  requires: (Module & { line: number })[];
  retracts: { low: string; high: string }[];
  /** Keyed by `path` or `path@version`. The value is undefined if the replacement is a folder. */
  replaces: Map<string, Module | undefined>;
  /** The folders of a workspace. */
  uses: string[];
}

const TOKEN = /\/\/.*|"[^"]*"|`[^`]*`|[()[\],]|(?:[^\s()[\],/]|\/(?!\/))+/g;
/** Far above any real line, and short enough that no pattern is slow on it. */
const MAX_LINE_LENGTH = 4096;
/** Go's own limit. */
const MAX_BYTES = 16 * 1024 * 1024;

export function parseGoMod(text: string): GoMod {
  const isSynthesized = /^module \S+\n$/.test(text);
  const file: GoMod = { isPruned: false, isSynthesized, requires: [], retracts: [], replaces: new Map(), uses: [] };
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

/** For `StoredFile.parsed`. */
export function readGoMod(stored: StoredFile): GoMod {
  if (stored.body.size > MAX_BYTES) {
    throw new VaultError("failed", `${stored.url.href} cannot be read: it is larger than ${formatSize(MAX_BYTES)}`);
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
