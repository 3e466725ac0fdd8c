import { execFileSync } from "node:child_process";
import { Agent, get } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { afterTest } from "../../support/cleanup.ts";
import { needs } from "../../support/programs.ts";
import { startProxy } from "../../support/proxy.ts";
import { remove, shuttle } from "../../support/shuttle.ts";
import { store } from "../../support/writer.ts";

const [BUSY, CHANGED, REMOVED] = ["busy", "changed", "removed"].map((name) => `http://a.test/${name}`);
/** Longer than the change mark needs to settle. */
const QUIET_MS = 2300;
/** While the proxy's clock stands still, the load counts as heavy and no check expires, however slow the machine is. */
const STOPPABLE_CLOCK = `const now = performance.now.bind(performance); let stoppedAt;
  performance.now = () => stoppedAt ?? now();
  process.on("SIGUSR2", () => { stoppedAt = now(); console.log("clock set"); });`;

/** A proxy that has cached the old bodies. `underLoad` requests a URL right behind many other hits. */
async function busyProxy() {
  const s = shuttle();
  await store(s.near, { [BUSY]: "busy", [CHANGED]: "old", [REMOVED]: "old" });
  await s.pack("1.tar");
  await s.unpack("1.tar");
  const env = { NODE_OPTIONS: `--import data:text/javascript,${encodeURIComponent(STOPPABLE_CLOCK)}` };
  const { port, running } = await startProxy(s.far, [], { env });
  await store(s.near, { [CHANGED]: "newer" });
  await remove(s.near, REMOVED);
  const agent = new Agent({ keepAlive: true, maxSockets: 8 });
  afterTest(() => agent.destroy());
  const request = (path: string) =>
    new Promise((resolve, reject) => {
      get({ host: "127.0.0.1", port, path, agent }, async (response) => {
        const text = (await response.toArray()).join("");
        resolve(response.statusCode === 200 ? text : response.statusCode);
      }).on("error", reject);
    });
  const underLoad = async (url: string) => (await Promise.all([...Array(60).fill(BUSY), url].map(request))).at(-1);
  const both = async () => [await underLoad(CHANGED), await underLoad(REMOVED)];
  let times = 0;
  async function settle() {
    await both();
    await sleep(QUIET_MS);
    process.kill(running.pid, "SIGUSR2");
    await running.waitFor("clock set", { times: ++times });
    for (let round = 0; round < 2; round++) expect(await both()).toEqual(["old", "old"]);
  }
  await settle();
  return { s, both, settle };
}

test("under heavy load, no request gets what a finished unpack replaced or removed", async () => {
  const { s, both } = await busyProxy();
  await s.pack("2.tar");
  await s.unpack("2.tar");
  expect(await both()).toEqual(["newer", 404]);
});

test("under heavy load, a body that rsync copies long after its record is served at once", async () => {
  const { s, both, settle } = await busyProxy();
  const rsync = (folder: string) =>
    execFileSync(needs("rsync"), ["-a", "--delete", `${s.near}/${folder}/`, `${s.far}/${folder}/`]);
  rsync(".url-vault");
  await settle();
  rsync("http");
  expect(await both()).toEqual(["newer", 404]);
});
