import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, rmSync, statSync } from "node:fs";
import { get, type IncomingMessage } from "node:http";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { SENT } from "../../vault/state.ts";
import { type Server, startServe, usageOf } from "../load.ts";
import { measure, type Sample, URL_VAULT } from "../measure.ts";
import { BODY, makeReceipt, NEW_RECORDS, urlOf } from "./fixtures.ts";

export interface Row extends Sample {
  work: string;
  maxSeconds?: number;
  maxPeakBytes?: number;
}

/** Does its work once through the built command, and checks the result. */
export type Step = (dir: string, size: number) => Promise<Row[]>;

/** Enough to index every shard, and to fill the proxy's cache of bodies so that it must evict some. */
const LOOKUPS = 20_000;
const CLIENTS = 32;
/** A prime, so that the lookups spread over the tree, and repeat no URL until all were requested. */
const STRIDE = 7919;
const maxPeakBytes = 300 * 1024 * 1024;

export const TREE_STEPS: Record<string, Step> = {
  async plan(dir, size) {
    const { sample, output } = await run(dir, "--config", "listed.yaml", "--once", "--dry-run");
    assert(output.endsWith(`: 0 to fetch, ${size} to refresh\n`), output.slice(-200));
    return [{ work: "Plan a sync of a list that names every entry", ...sample }];
  },
  serve: (dir, size) =>
    serving(dir, [], async (proxy, since) => {
      assert.deepEqual(await getBody(proxy, urlOf(size - 1)), BODY);
      const first = { work: "Start `serve`, until its first response", ...since(), maxSeconds: 1 };
      let sent = 0;
      const client = async (): Promise<void> => {
        while (sent < LOOKUPS) assert(BODY.equals(await getBody(proxy, urlOf((sent++ * STRIDE) % size))));
      };
      await Promise.all(Array.from({ length: CLIENTS }, client));
      const work = `Then ${LOOKUPS.toLocaleString("en-US")} lookups all over the tree, ${CLIENTS} at a time`;
      return [first, { work, ...since(), maxPeakBytes }];
    }),
  page: (dir, size) =>
    serving(dir, [], async (proxy, since) => {
      since();
      assert.match(String(await getBody(proxy, "/tree")), new RegExp(`of ${size.toLocaleString("en-US")} entries`));
      return [{ work: "The status page's list of the tree", ...since(), maxPeakBytes }];
    }),
  async status(dir, size) {
    const { sample, output } = await run(dir, "status", "--root", "tree", "--json");
    const { files, unrecorded } = JSON.parse(output).totals;
    assert.deepEqual({ files, unrecorded }, { files: size, unrecorded: 0 });
    return [{ work: "`status` of the tree", ...sample }];
  },
  async "status-listed"(dir, size) {
    const { sample, output } = await run(dir, "status", "--config", "listed.yaml", "--json");
    assert.equal(JSON.parse(output).entries.held, size);
    return [{ work: "`status` with that list", ...sample }];
  },
  async pack(dir) {
    await makeReceipt(dir);
    for (const made of ["delta.tar", `tree/${SENT}`]) rmSync(join(dir, made), { recursive: true, force: true });
    const flags = ["--root", "tree", "--since", "offline.receipt", "--to", "delta.tar", "--json"];
    const { sample, output } = await run(dir, "pack", ...flags);
    assert.equal(JSON.parse(output).manifest.records, NEW_RECORDS);
    return [{ work: `\`pack --since\` a receipt with ${NEW_RECORDS} records missing`, ...sample }];
  },
};

export const missLogStep: Step = async (dir, size) => {
  const targets = { maxSeconds: 2, maxPeakBytes };
  const { sample, output } = await run(dir, "--config", "missed.yaml", "--once", "--dry-run");
  assert(output.endsWith(`: ${size} to fetch, 0 to refresh\n`), output.slice(-200));
  const served = await serving(dir, ["--miss-log", "misses.yaml"], async (proxy, since) => {
    const bytes = statSync(join(dir, "misses.yaml")).size;
    while ((await getBody(proxy, "/offline-misses.yaml")).length < bytes) await setTimeout(50);
    return [{ work: "Start `serve`, until it has read a miss log", ...since(), ...targets }];
  });
  return [{ work: "Plan a sync of a miss log", ...sample, ...targets }, ...served];
};

async function run(dir: string, ...args: string[]): Promise<{ sample: Sample; output: string }> {
  const sample = await measure(dir, ["sh", "-c", 'exec "$@" > output', "sh", ...URL_VAULT, ...args]);
  const output = readFileSync(join(dir, "output"), "utf8");
  rmSync(join(dir, "output"));
  return { sample, output };
}

/** `since` returns what the proxy has used since the last call, or else since it was started. */
async function serving(
  dir: string,
  flags: string[],
  work: (proxy: Server, since: () => Sample) => Promise<Row[]>,
): Promise<Row[]> {
  let last = { at: performance.now(), cpuSeconds: 0 };
  const proxy = await startServe(dir, flags);
  const since = (): Sample => {
    const [before, { cpuSeconds, peakBytes }] = [last, usageOf(proxy)];
    last = { at: performance.now(), cpuSeconds };
    return { seconds: (last.at - before.at) / 1000, cpuSeconds: cpuSeconds - before.cpuSeconds, peakBytes };
  };
  return work(proxy, since).finally(() => proxy.close());
}

async function getBody(proxy: Server, path: string): Promise<Buffer> {
  const [response] = (await once(get(proxy.url, { path }), "response")) as [IncomingMessage];
  assert.equal(response.statusCode, 200, path);
  return Buffer.concat(await response.toArray());
}
