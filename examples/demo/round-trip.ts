import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { formatSize } from "../../core/units.ts";
import type { Act, Scene } from "./scene.ts";
import { attempt, carry, run, say, showFile } from "./show.ts";

const MISS_LOG = "requests/offline-misses.yaml";

export const missOffline: Act = {
  title: "A full bundle crosses the gap. Offline, a clone and a download ask for what the tree lacks",
  async play(scene) {
    await shuttle(scene, "full.tar");
    assert.deepEqual(await workOffline(scene), [128, 1]);
    showFile(scene.offline, MISS_LOG);
    say("Both failed at once, and the miss log names them. The servers heard nothing.");
  },
};

export const fetchMisses: Act = {
  title: "The miss log crosses the gap, and one cycle fetches it",
  async play({ connected, offline }) {
    carry(offline, connected, MISS_LOG);
    await run(connected, "url-vault", "--config", "config.yaml", "--once");
  },
};

export const succeedOffline: Act = {
  title: "A delta crosses back, and the same commands work",
  async play(scene) {
    const { connected, offline, files } = scene;
    await shuttle(scene, "delta.tar");
    const [full, delta] = ["full.tar", "delta.tar"].map((name) => statSync(join(connected, name)).size) as [
      number,
      number,
    ];
    assert(delta < full / 2);
    say(`The full bundle was ${formatSize(full)}; the delta, with only what is new, ${formatSize(delta)}.`);
    assert.deepEqual(await workOffline(scene), [0, 0]);
    assert.match(showFile(offline, "lib/lib.sh"), /carried/);
    assert(readFileSync(join(offline, "tool-1.1.bin")).equals(readFileSync(join(files.dir, "releases/tool-1.1.bin"))));
    say("Both succeeded, and the servers heard nothing from the offline side.");
  },
};

async function shuttle({ connected, offline }: Scene, bundle: string): Promise<void> {
  await run(connected, "url-vault", "pack", "--for", "lab", "--to", bundle);
  carry(connected, offline, bundle);
  await run(offline, "url-vault", "unpack", "--root", "tree", bundle);
}

/** Returns the exit statuses. */
async function workOffline({ offline, files, git }: Scene): Promise<number[]> {
  const heard = (): number => files.requestCount() + git.requests.length;
  const before = heard();
  const exec = ["exec", "--root", "tree", "--"];
  const statuses = [
    await attempt(offline, "url-vault", ...exec, "git", "clone", `${git.url}/team/lib.git`),
    await attempt(offline, "url-vault", ...exec, "node", "download.mjs", `${files.url}/releases/tool-1.1.bin`),
  ];
  assert.equal(heard(), before, "a server heard from the offline side");
  return statuses;
}
