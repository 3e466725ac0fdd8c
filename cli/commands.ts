import type { Command } from "commander";

export interface CommandRow {
  summary: string;
  /** Only the command that runs is loaded. */
  load(): Promise<{ define(command: Command): void }>;
}

export const COMMANDS: Record<string, CommandRow> = {
  sync: { summary: "fill the tree once (the same as --once)", load: () => import("./sync.ts") },
  init: { summary: "write a starter config, lists and systemd units", load: () => import("./init.ts") },
  path: { summary: "print where a URL lies in the tree", load: () => import("./path.ts") },
};
