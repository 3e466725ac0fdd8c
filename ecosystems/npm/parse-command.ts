import { basename } from "node:path";
import { splitDescriptor } from "./parse-spec.ts";
import type { Setting } from "./read-registries.ts";
import { isPackageName } from "./registry-urls.ts";

export interface Command {
  /** Absent for any other program, such as make. */
  client?: "npm" | "pnpm" | "yarn";
  packages: [name: string, specifier: string][];
  /** The package is named by a program to run, which the project may have already. */
  runs?: string;
  isGlobal: boolean;
  /** It goes past what the lock file has. */
  updates: boolean;
  /** Where it works, if not where it is started. */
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
/** The common flags whose value may be the next word, which must not be taken for a package. */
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
  // What follows a program to run is that program's own.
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

  const [verb = "", ...operands] = words[0] === "workspace" ? words.slice(2) : words;
  command.updates = UPDATES.includes(verb);
  if (isRunner() && named.length === 0) command.runs = operands[0];
  if (isRunner()) command.packages = (named.length > 0 ? named : operands).map(packageOf);
  else if (isCreator()) command.packages = operands.map(starterOf);
  else if (ADDS.includes(verb)) command.packages = operands.map(packageOf);
  else if (command.updates) command.packages = operands.map(packageOf).filter(([, specifier]) => specifier !== "");
  return command;
}

/** A bare URL or path names no package, so it gets a name to be shown by. */
function packageOf(word: string): [name: string, specifier: string] {
  const [name, specifier] = splitDescriptor(word);
  const isBare =
    word.startsWith(".") || /^git@.+:/.test(word) || /\.(?:tgz|tar|tar\.gz)$/.test(name) || !isPackageName(name);
  return isBare ? ["package", word] : [name, specifier];
}

/** `npm create vite` runs create-vite, and `npm create @scope` runs @scope/create. */
function starterOf(word: string): [name: string, specifier: string] {
  const [name, specifier] = splitDescriptor(word);
  if (!name.startsWith("@")) return [`create-${name}`, specifier];
  return [name.includes("/") ? name.replace("/", "/create-") : `${name}/create`, specifier];
}
