import assert from "node:assert/strict";
import type { Step } from "./set-up.ts";
import { run, say } from "./show.ts";
import { writeTimes } from "./tree.ts";

export const secondSync: Step = {
  title: "Run it again: nothing changed, so nothing is downloaded",
  async run(demo) {
    const before = { bytes: demo.files.bytesSent(), times: writeTimes(demo) };
    await run(demo.connected, "url-vault", "--config", "config.yaml", "--once");

    const bytes = demo.files.bytesSent() - before.bytes;
    assert.equal(bytes, 0);
    assert.deepEqual(writeTimes(demo), before.times);
    say(`The web server sent ${bytes} bytes of bodies, and no stored file was written again.`);
  },
};
