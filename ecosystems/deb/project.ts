import { spawnSync } from "node:child_process";
import { basename } from "node:path";
import type { Project, ProjectReader } from "../shared/project.ts";
import type { Request } from "../shared/request.ts";
import { relationOfSpec } from "./relation.ts";

/** apt has no lock file. */
export const reader: ProjectReader = { readLock: () => undefined, readCommand };

interface AptCall {
  /** The `-o` and `-c` options, which may name other sources. */
  settings: string[];
  /** The subcommand and its arguments. */
  operands: string[];
}

const PROGRAMS = ["apt", "apt-get"];
const SHELLS = ["sh", "bash", "dash", "zsh"];
const WRAPPERS = ["sudo", "doas", "env", "nice", "time", "eatmydata", "then", "do"];
const SETTINGS = ["-o", "--option", "-c", "--config-file"];
const WITH_VALUE = [...SETTINGS, "-t", "--target-release", "--default-release", "-a", "--host-architecture"];
const INSTALLS = ["install", "reinstall"];
const WORD = /(?:[^\s;&|()<>"'\\]|\\.|"[^"]*"|'[^']*')+|[;&|()<>\n]/gs;

function readCommand(argv: readonly string[], project: Project): Request[] {
  const calls = aptCalls(argv).filter(
    ({ operands: [subcommand = ""] }) => INSTALLS.includes(subcommand) || subcommand === "update",
  );
  const specs = calls.flatMap(({ operands }) => operands.slice(1).flatMap(specOf));
  const settings = new Map(calls.map(({ settings }) => [settings.join("\0"), settings]));
  return [...[...settings.values()].flatMap((options) => indexRequests(options, project)), ...specs];
}

function aptCalls(words: readonly string[]): AptCall[] {
  const [first = ""] = words;
  const isWrapped = WRAPPERS.includes(basename(first)) || /^\w+=/.test(first);
  const at = words.findIndex((word) => [...PROGRAMS, ...SHELLS].includes(basename(word)));
  if (at < 0 || (at > 0 && !isWrapped)) return [];
  const [program = "", ...rest] = words.slice(at);
  if (PROGRAMS.includes(basename(program))) return [parseCall(rest)];
  const flag = rest.findIndex((word) => /^-[a-z]+$/.test(word) && word.includes("c"));
  return flag < 0 ? [] : commandsOf(rest[flag + 1] ?? "").flatMap(aptCalls);
}

/**
 * Splits a script into simple commands. Variables are not expanded: a word with a `$` is not a valid package name, and
 * is dropped later.
 */
function commandsOf(script: string): string[][] {
  const commands: string[][] = [[]];
  const text = script
    .replaceAll("\\\n", "")
    .replace(/(?:^|[ \t])#.*/gm, "")
    .replace(/ \d>/g, " >");
  for (const word of text.match(WORD) ?? []) {
    if (/^[;&|()<>\n]$/.test(word)) commands.push([]);
    else commands.at(-1)?.push(word.replace(/\\(.)|"([^"]*)"|'([^']*)'/gs, "$1$2$3"));
  }
  return commands;
}

function parseCall(words: readonly string[]): AptCall {
  const call: AptCall = { settings: [], operands: [] };
  for (const [index, word] of words.entries()) {
    const before = words[index - 1] ?? "";
    if (SETTINGS.includes(before)) call.settings.push(before, word);
    else if (/^(?:-[oc]|--option=|--config-file=)./.test(word)) call.settings.push(word);
    else if (!WITH_VALUE.includes(before) && !word.startsWith("-")) call.operands.push(word);
  }
  return call;
}

/** Accepts `name`, `name:i386`, `name=1.2` and `name/suite`. Ignores a file, a pattern, and `name-`, which removes. */
function specOf(operand: string): Request[] {
  const [, name = "", version] = /^([^=/]+)(?:=(.+)|\/.+)?$/.exec(operand) ?? [];
  if (operand.endsWith(".deb") || name.endsWith("-") || !relationOfSpec(name, version)) return [];
  return [{ spec: { kind: "deb", name, ...(version && { version }) } }];
}

/**
 * The indexes that `apt-get update` would request on this machine, whether or not the command runs it. With
 * `--print-uris`, apt only reads its settings.
 */
function indexRequests(settings: string[], { env, folder }: Project): Request[] {
  const args = [...settings, "-o", "Dir::Cache::pkgcache=", "-o", "Dir::Cache::srcpkgcache=", "--print-uris", "update"];
  const { stdout } = spawnSync("apt-get", args, { env, cwd: folder, encoding: "utf8", timeout: 10_000 });
  return Array.from((stdout ?? "").matchAll(/^'(https?:\S+)' /gm)).flatMap(([, text = ""]) => {
    const url = URL.parse(text);
    // Only the Release file says whether apt needs the indexes for `all`. Debian's other indexes repeat their contents.
    if (!url || /(?:binary|Contents|Components|Commands)-all\b/.test(url.pathname)) return [];
    return [{ download: { url: url.origin + url.pathname, optional: true } }];
  });
}
