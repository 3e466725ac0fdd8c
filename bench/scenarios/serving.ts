import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadAuthority } from "../../servers/proxy/tls/authority.ts";
import { leafIssuer } from "../../servers/proxy/tls/certificates.ts";
import { downloads, FILES_PER_FOLDER, KIB } from "../downloads.ts";
import { load, startServe } from "../load.ts";
import { startNginx } from "../nginx.ts";
import type { Comparison, Scenario } from "../scenario.ts";

const FILES = 5000;

export const hits: Scenario = {
  title: "hits of 16 KiB from 5,000 files, over 32 connections",
  baselineName: "nginx, one worker",
  rounds: 3,
  minRateRatio: 0.5,
  goal: 1,
  prepare: (dir) => serving(dir, randomFiles, false),
};

export const httpsHits: Scenario = {
  title: "the same hits over TLS 1.3, with keep-alive",
  baselineName: "nginx, one worker",
  rounds: 3,
  minRateRatio: 0,
  prepare: (dir) => servingTls(dir, ""),
};

export const httpsNewConnections: Scenario = {
  ...httpsHits,
  title: "the same hits over TLS 1.3, each on a new connection",
  prepare: (dir) => servingTls(dir, 'wrk.headers["Connection"] = "close"'),
};

export const misses: Scenario = {
  title: "misses, each a new URL, compared with nginx's hits",
  baselineName: "nginx, one worker",
  rounds: 3,
  minRateRatio: 0.15,
  goal: 0.4,
  prepare: (dir) => serving(dir, newUrls, true),
};

async function serving(dir: string, script: (origin: string) => string, failing: boolean): Promise<Comparison> {
  const { ours: sync, nginx } = await downloads(dir, FILES, 16 * KIB);
  await sync();
  const proxy = await startServe(dir);
  return {
    ours: () => load(dir, proxy, script(nginx.url), { failing }),
    baseline: () => load(dir, nginx, randomFiles(nginx.url)),
    close: async () => void (await Promise.all([proxy.close(), nginx.close()])),
  };
}

/** wrk cannot send CONNECT, so it starts TLS directly on the proxy's port. Both servers use the proxy's CA. */
async function servingTls(dir: string, setting: string): Promise<Comparison> {
  const { ours: sync, nginx: origin } = await downloads(dir, FILES, 16 * KIB);
  await sync();
  await origin.close();
  const { pem, key } = await loadAuthority(join(dir, "ca"));
  const leaf = await (await leafIssuer(pem, key))("127.0.0.1");
  writeFileSync(join(dir, "leaf.pem"), `${leaf.key}\n${leaf.cert}`);
  const [proxy, nginx] = await Promise.all([startServe(dir), startNginx(dir, "leaf.pem")]);
  const script = `${setting}\n${randomFiles(origin.url)}`;
  return {
    ours: () => load(dir, { ...proxy, url: proxy.url.replace("http:", "https:") }, script),
    baseline: () => load(dir, nginx, script),
    close: async () => void (await Promise.all([proxy.close(), nginx.close()])),
  };
}

/** nginx also accepts a request with an absolute URL, so both get the same bytes. */
function randomFiles(origin: string): string {
  return `local all = {}
    function init()
      for n = 0, ${FILES - 1} do
        all[n + 1] = wrk.format("GET", "${origin}/" .. math.floor(n / ${FILES_PER_FOLDER}) .. "/" .. n .. ".bin")
      end
    end
    function request() return all[math.random(#all)] end`;
}

function newUrls(origin: string): string {
  return `local n = 0
    function request() n = n + 1 return wrk.format("GET", "${origin}/missing/${Date.now()}/" .. n) end`;
}
