// The connected side as a user sets it up: a folder with a config, beside which the tree grows.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runCli, startCli } from "./cli.ts";
import type { Origin } from "./origin.ts";
import { tempDir, writeFiles } from "./temp.ts";

/** `config` holds the keys of config.yaml. The tree is `tree/`, and miss logs are read from `requests/`. */
export function makeSite(config: object, files: Record<string, string | Uint8Array> = {}) {
  const dir = tempDir(files);
  const configure = (keys: object) => {
    const all = { destination_dir: "tree", request_files: ["requests"], min_free_disk: 0, ...keys };
    const lines = Object.entries(all).map(([key, value]) => `${key}: ${JSON.stringify(value)}\n`);
    writeFiles(dir, { "config.yaml": lines.join("") });
  };
  configure(config);
  const fileOf = (origin: Pick<Origin, "port">, path: string) => join(dir, `tree/http/127.0.0.1+${origin.port}`, path);
  return {
    dir,
    configure,
    fileOf,
    read: (origin: Pick<Origin, "port">, path: string) => readFileSync(fileOf(origin, path), "utf8"),
    write: (more: Record<string, string>) => writeFiles(dir, more),
    sync: (...flags: string[]) => runCli(["--once", ...flags], { cwd: dir }),
    watch: () => startCli([], { cwd: dir }),
    start: (...args: string[]) => startCli(args, { cwd: dir }),
  };
}

export function missLog(...urls: string[]): string {
  return `kind: url\nrequests:\n${urls.map((url) => `  - url: ${url}\n    count: 1\n`).join("")}`;
}

/** `ORIGIN/0`, `ORIGIN/1` and so on. */
export function numberedUrls(origin: Origin, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${origin.url}/${index}`);
}

export function askedPaths(origin: Origin): string[] {
  return origin.requests.map(({ path }) => path);
}

/** Holds back a handler's answer until the test says so. */
export function makeGate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}
