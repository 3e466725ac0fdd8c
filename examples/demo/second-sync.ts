import assert from "node:assert/strict";
import type { Act } from "./scene.ts";
import { run, say } from "./show.ts";
import { writeTimes } from "./tree.ts";

export const secondSync: Act = {
  title: "Run it again: nothing changed, so nothing moves",
  async play(scene) {
    const before = { bytes: scene.files.bytesSent(), times: writeTimes(scene) };
    await run(scene.connected, "url-vault", "--config", "config.yaml", "--once");

    const bytes = scene.files.bytesSent() - before.bytes;
    assert.equal(bytes, 0);
    assert.deepEqual(writeTimes(scene), before.times);
    say(`The web server sent ${bytes} bytes of bodies, and no body or file of the mirror was written.`);
  },
};
