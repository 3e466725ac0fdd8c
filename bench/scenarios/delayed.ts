import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { downloads, KIB } from "../downloads.ts";
import type { Server } from "../load.ts";
import type { Scenario } from "../scenario.ts";

const DELAY_MS = 50;

export const delayed: Scenario = {
  title: `1,600 files of 16 KiB, each delayed by ${DELAY_MS} ms, 16 at a time`,
  baselineName: "curl -Z, sync",
  rounds: 3,
  prepare: (dir) => downloads(dir, 1600, 16 * KIB, { start: startDistantOrigin }),
};

/** Serves `dir/www`. nginx cannot delay a response without an extra module. */
async function startDistantOrigin(dir: string): Promise<Server> {
  const server = createServer(({ url = "" }, response) => {
    setTimeout(() => response.end(readFileSync(join(dir, "www", url))), DELAY_MS);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    pid: process.pid,
    close: async () => void (await once(server.close(), "close")),
  };
}
