import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { formatSize } from "../../core/units.ts";
import type { Demo, Step } from "./set-up.ts";
import { attempt, copyAcross, run, say, showFile } from "./show.ts";

const MISS_LOG = "requests/offline-misses.yaml";

export const missOffline: Step = {
  title: "Copy a full bundle to the offline side, and request two things that are not in it",
  async run(demo) {
    await sendBundle(demo, "full.tar");
    assert.deepEqual(await workOffline(demo), [128, 1]);
    showFile(demo.offline, MISS_LOG);
    say("Both failed at once, and the miss log lists them. No request reached the servers.");
  },
};

export const fetchMisses: Step = {
  title: "Copy the miss log to the connected side, and download what it lists",
  async run({ connected, offline }) {
    copyAcross(offline, connected, MISS_LOG);
    await run(connected, "url-vault", "--config", "config.yaml", "--once");
  },
};

export const succeedOffline: Step = {
  title: "Copy a delta bundle to the offline side, and run the same commands again",
  async run(demo) {
    const { connected, offline, files } = demo;
    await sendBundle(demo, "delta.tar");
    const [full, delta] = ["full.tar", "delta.tar"].map((name) => statSync(join(connected, name)).size) as [
      number,
      number,
    ];
    assert(delta < full / 2);
    say(`The full bundle was ${formatSize(full)}. The delta has only what is new, and is ${formatSize(delta)}.`);
    assert.deepEqual(await workOffline(demo), [0, 0]);
    assert.match(showFile(offline, "lib/lib.sh"), /lib is installed/);
    assert(readFileSync(join(offline, "tool-1.1.bin")).equals(readFileSync(join(files.dir, "releases/tool-1.1.bin"))));
    say("Both succeeded, and no request from the offline side reached the servers.");
  },
};

async function sendBundle({ connected, offline }: Demo, bundle: string): Promise<void> {
  await run(connected, "url-vault", "pack", "--for", "lab", "--to", bundle);
  copyAcross(connected, offline, bundle);
  await run(offline, "url-vault", "unpack", "--root", "tree", bundle);
}

/** Returns the exit statuses. */
async function workOffline({ offline, files, git }: Demo): Promise<number[]> {
  const requestCount = (): number => files.requestCount() + git.requests.length;
  const before = requestCount();
  const exec = ["exec", "--root", "tree", "--"];
  const statuses = [
    await attempt(offline, "url-vault", ...exec, "git", "clone", `${git.url}/team/lib.git`),
    await attempt(offline, "url-vault", ...exec, "node", "download.mjs", `${files.url}/releases/tool-1.1.bin`),
  ];
  assert.equal(requestCount(), before, "a request from the offline side reached a server");
  return statuses;
}
