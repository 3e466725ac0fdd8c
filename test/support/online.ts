import { existsSync, readFileSync } from "node:fs";
import { get, type IncomingMessage } from "node:http";
import { join } from "node:path";
import { parse } from "yaml";
import type { RunOptions } from "./cli.ts";
import { startProxy } from "./proxy.ts";
import { testVault } from "./vault.ts";

export const CACHE = "x-url-vault-cache";

/** `serve --online` on a new tree, with these keys in its config. */
export async function startOnline(config: object = {}, flags: string[] = [], options: RunOptions = {}) {
  const vault = testVault({ min_free_disk: 0, ...config });
  vault.configure();
  const proxy = await startProxy(
    vault.root,
    ["--online", "--config", join(vault.dir, "config.yaml"), ...flags],
    options,
  );

  /** Resolves with the headers, and leaves the body unread. */
  const open = (path: string, headers = {}) =>
    new Promise<IncomingMessage>((resolve, reject) => {
      get({ host: "127.0.0.1", port: proxy.port, path, headers, agent: false }, resolve).on("error", reject);
    });

  /** Stops the proxy, and returns the URLs of its miss log, sorted. */
  async function logged(): Promise<string[]> {
    await proxy.running.stop();
    const log = existsSync(proxy.missLog) ? parse(readFileSync(proxy.missLog, "utf8")) : undefined;
    return (log?.requests ?? []).map(({ url }: { url: string }) => url).sort();
  }

  return { proxy, vault, open, logged };
}
