import { downloads, FILES_PER_FOLDER, KIB } from "../downloads.ts";
import { load, startServe } from "../load.ts";
import type { Contest, Scenario } from "../scenario.ts";

const FILES = 5000;

export const hits: Scenario = {
  title: "hits of 16 KiB from 5,000 files, over 32 connections",
  peerName: "nginx, one worker",
  rounds: 3,
  minRateRatio: 0.5,
  prepare: (dir) => serving(dir, randomFiles, false),
};

export const misses: Scenario = {
  title: "misses, each a new URL, beside nginx's hits",
  peerName: "nginx, one worker",
  rounds: 3,
  minRateRatio: 0.15,
  prepare: (dir) => serving(dir, newUrls, true),
};

async function serving(dir: string, script: (origin: string) => string, failing: boolean): Promise<Contest> {
  const { ours: sync, nginx } = await downloads(dir, FILES, 16 * KIB);
  await sync();
  const proxy = await startServe(dir);
  return {
    ours: () => load(dir, proxy, script(nginx.url), { failing }),
    peer: () => load(dir, nginx, randomFiles(nginx.url)),
    close: async () => void (await Promise.all([proxy.close(), nginx.close()])),
  };
}

/** nginx takes a proxy's form of request too, so both get the same bytes. */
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
