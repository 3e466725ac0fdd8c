// A synced mirror behind the built command's proxy, and a git client that knows only the proxy and its CA.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { RunOptions } from "./cli.ts";
import { gitAsync } from "./git-origin.ts";
import type { gitVault } from "./git-vault.ts";
import { startProxy } from "./proxy.ts";
import { tempDir } from "./temp.ts";

export const DUMB = { GIT_SMART_HTTP: "0" };
export const WANTS = { "content-type": "application/x-git-upload-pack-request" };

/** A whole request for one commit, in protocol 0. */
export const wanting = (id: string) => `0032want ${id}\n00000009done\n`;

export async function serveMirror(vault: Awaited<ReturnType<typeof gitVault>>, env: RunOptions["env"] = {}) {
  const temp = tempDir();
  const proxy = await startProxy(vault.root, [], { env: { TMPDIR: temp, ...env } });
  const settings = { http_proxy: proxy.url, https_proxy: proxy.url, GIT_SSL_CAINFO: proxy.caFile };
  const client = (dir: string, args: string[], more = {}) => gitAsync(dir, args, { ...settings, ...more });
  /** The origin speaks only http, so whatever comes over https came from the proxy. */
  const url = vault.url.replace("http:", "https:");

  async function clone(flags: string[] = [], more = {}, from = url) {
    const dir = join(tempDir(), "clone");
    await client(vault.dir, ["clone", ...flags, from, dir], more);
    return dir;
  }

  const scratchRepos = () => readdirSync(temp).filter((name) => name.startsWith("url-vault-git-"));
  return { proxy, url, client, clone, scratchRepos };
}
