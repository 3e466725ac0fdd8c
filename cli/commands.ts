import type { Command } from "commander";

export interface CommandRow {
  summary: string;
  /** Only the command that runs is loaded. */
  load(): Promise<{ define(command: Command): void }>;
}

export const COMMANDS: Record<string, CommandRow> = {
  sync: { summary: "fill the tree once (the same as --once)", load: () => import("./sync.ts") },
  serve: { summary: "answer clients from the tree, and log what it lacks", load: () => import("./serve.ts") },
  env: { summary: "print the variables that point clients at the proxy", load: () => import("./env.ts") },
  exec: { summary: "run a command against the tree, and list what it missed", load: () => import("./exec.ts") },
  init: { summary: "write a starter config, lists and systemd units", load: () => import("./init.ts") },
  path: { summary: "print where a URL lies in the tree", load: () => import("./path.ts") },
};
