import type { Command } from "commander";

export type CommandTable = Record<string, CommandRow>;

export type CommandRow = { summary: string; aliases?: string[] } & (
  | {
      /** Only the command that runs is loaded. */
      load(): Promise<{ define(command: Command): void }>;
    }
  | { commands: CommandTable }
);

const MIRROR: CommandRow = {
  summary: "make a static offline site of captures",
  load: () => import("./archive/mirror.ts"),
};

/** Under hoardy-web's names, so that `alias hoardy-web='url-vault archive'` works. */
const ARCHIVE_COMMANDS: CommandTable = {
  pprint: {
    summary: "print captures in a readable form",
    aliases: ["print", "inspect"],
    load: () => import("./archive/pprint.ts"),
  },
  get: { summary: "print expressions of one capture", load: () => import("./archive/get.ts") },
  run: {
    summary: "run a command on files made from captures",
    aliases: ["spawn"],
    load: () => import("./archive/run.ts"),
  },
  stream: { summary: "print expressions of every capture", load: () => import("./archive/stream.ts") },
  find: { summary: "print the paths of the inputs that match", load: () => import("./archive/find.ts") },
  organize: {
    summary: "move, copy or link captures to names made from them",
    load: () => import("./archive/organize.ts"),
  },
  import: { summary: "convert archives of any format to WRR files", load: () => import("./archive/import.ts") },
  mirror: MIRROR,
  export: { summary: "the old name of mirror (export mirror)", commands: { mirror: MIRROR } },
  serve: {
    summary: "replay captures over HTTP, and accept new ones from a browser",
    load: () => import("./archive/serve.ts"),
  },
};

export const COMMANDS: CommandTable = {
  sync: { summary: "fill the tree once (the same as --once)", load: () => import("./sync.ts") },
  serve: { summary: "serve clients from the tree, and log what is missing", load: () => import("./serve.ts") },
  env: { summary: "print the variables that point clients at the proxy", load: () => import("./env.ts") },
  exec: { summary: "run a command against the tree, and list what it missed", load: () => import("./exec.ts") },
  record: { summary: "run a command online, and keep all that it fetches", load: () => import("./record.ts") },
  pack: { summary: "write the tree, or what changed in it, to a bundle", load: () => import("./pack.ts") },
  unpack: { summary: "check bundles, and apply them to the tree", load: () => import("./unpack.ts") },
  receipt: { summary: "write a receipt of what this tree has, to carry back", load: () => import("./receipt.ts") },
  keygen: { summary: "make a key that signs bundles", load: () => import("./keygen.ts") },
  trust: { summary: "make a tree accept only bundles signed by trusted keys", load: () => import("./trust.ts") },
  status: { summary: "show what the tree has, and what is still missing", load: () => import("./status.ts") },
  verify: { summary: "check every body and mirror", load: () => import("./verify.ts") },
  prune: { summary: "remove what is no longer wanted", load: () => import("./prune.ts") },
  describe: { summary: "list a directory so that two copies can be compared", load: () => import("./describe.ts") },
  archive: { summary: "read, query, convert and organize web archives", commands: ARCHIVE_COMMANDS },
  ingest: { summary: "put the responses of web archives into the tree", load: () => import("./ingest.ts") },
  init: { summary: "write a starter config, lists and systemd units", load: () => import("./init.ts") },
  path: { summary: "print a URL's path in the tree", load: () => import("./path.ts") },
  pathod: { summary: "serve crafted or malformed responses, to test clients", load: () => import("./pathod.ts") },
  pathoc: { summary: "send crafted or malformed requests, to test servers", load: () => import("./pathoc.ts") },
};
