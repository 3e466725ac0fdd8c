import { basename } from "node:path";
import { splitDescriptor } from "./parse-specifier.ts";
import type { Setting } from "./read-registries.ts";
import { isPackageName } from "./registry-urls.ts";

export interface Command {
  /** Absent for any other program, such as make. */
  client?: "npm" | "pnpm" | "yarn";
  packages: [name: string, specifier: string][];
  /** The program that `npx` or the like is to run. The project may have it installed already. */
  runs?: string;
  isGlobal: boolean;
  /** The command ignores the versions in the lock file. */
  updates: boolean;
  /** The folder that it works in, if that is not the current one. */
  folder?: string;
  settings: Setting[];
}

const CLIENTS = new Map<string, Command["client"]>([
  ["npm", "npm"],
  ["npx", "npm"],
  ["pnpm", "pnpm"],
  ["pnpx", "pnpm"],
  ["yarn", "yarn"],
  ["yarnpkg", "yarn"],
]);
const ADDS = ["install", "i", "in", "add", "install-test", "it"];
const UPDATES = ["update", "up", "upgrade"];
const FOLDER_FLAGS = ["--prefix", "--dir", "--cwd", "-C"];
const PACKAGE_FLAGS = ["--package", "-p"];
/** The common flags whose value may be the next word, which must not be mistaken for a package. */
const VALUE_FLAGS = new Set([
  ...FOLDER_FLAGS,
  ...PACKAGE_FLAGS,
  ...`--registry --cache --cache-folder --store-dir --modules-folder --userconfig --globalconfig --workspace --filter -F
    --omit --include --only --tag --loglevel --reporter --before --os --cpu --libc --install-strategy --save-prefix
    --location --call -c --fetch-retries --fetch-timeout --network-timeout --network-concurrency --mutex --mode --proxy
    --https-proxy --cafile --allow-build --scope --otp`.split(/\s+/),
]);

export function parseCommand(argv: readonly string[]): Command {
  const [first = "", ...rest] = argv;
  const program = basename(first)
    .replace(/\.(?:[cm]?js|cmd|exe)$/, "")
    .replace(/-cli$/, "");
  if ((program === "node" || program === "corepack") && rest.length > 0) return parseCommand(rest);
  const client = CLIENTS.get(program);
  const command: Command = { client, packages: [], isGlobal: false, updates: false, settings: [] };
  if (!client) return command;

  const words = program.endsWith("x") ? ["dlx"] : [];
  const isRunner = (): boolean => words[0] === "dlx" || (client === "npm" && ["exec", "x"].includes(words[0] ?? ""));
  const isCreator = (): boolean => words[0] === "create" || (client === "npm" && words[0] === "init");
  const named: string[] = [];
  // The arguments after a program to run belong to that program.
  while (rest.length > 0 && !((isRunner() || isCreator()) && words.length > 1)) {
    const word = rest.shift() ?? "";
    if (!word.startsWith("-")) {
      if (word === "global" && words.length === 0) command.isGlobal = true;
      else words.push(word);
      continue;
    }
    const [flag = "", ...inline] = word.split("=");
    const isRegistry = /^--(?:@.+:)?registry$/.test(flag);
    const takesValue = VALUE_FLAGS.has(flag) || isRegistry || (flag === "-w" && client === "npm");
    const value = inline.length > 0 ? inline.join("=") : takesValue ? (rest.shift() ?? "") : "";
    if (isRegistry) command.settings.push([flag.slice(2), value]);
    else if (FOLDER_FLAGS.includes(flag)) command.folder = value;
    else if (PACKAGE_FLAGS.includes(flag)) named.push(value);
    else if (flag === "-g" || flag === "--global") command.isGlobal = true;
  }

  const [subcommand = "", ...operands] = words[0] === "workspace" ? words.slice(2) : words;
  command.updates = UPDATES.includes(subcommand);
  if (isRunner() && named.length === 0) command.runs = operands[0];
  if (isRunner()) command.packages = (named.length > 0 ? named : operands).map(packageOf);
  else if (isCreator()) command.packages = operands.map(initializerOf);
  else if (ADDS.includes(subcommand)) command.packages = operands.map(packageOf);
  else if (command.updates) command.packages = operands.map(packageOf).filter(([, specifier]) => specifier !== "");
  return command;
}

/** A bare URL or path has no package name, so it gets a placeholder for messages. */
function packageOf(word: string): [name: string, specifier: string] {
  const [name, specifier] = splitDescriptor(word);
  const isBare =
    word.startsWith(".") || /^git@.+:/.test(word) || /\.(?:tgz|tar|tar\.gz)$/.test(name) || !isPackageName(name);
  return isBare ? ["package", word] : [name, specifier];
}

/** `npm create vite` runs create-vite, and `npm create @scope` runs @scope/create. */
function initializerOf(word: string): [name: string, specifier: string] {
  const [name, specifier] = splitDescriptor(word);
  if (!name.startsWith("@")) return [`create-${name}`, specifier];
  return [name.includes("/") ? name.replace("/", "/create-") : `${name}/create`, specifier];
}
