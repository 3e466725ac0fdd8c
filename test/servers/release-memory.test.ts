import { expect, test } from "vitest";
import { get } from "../support/campaign/client-faults.ts";
import { Crowd } from "../support/campaign/crowd.ts";
import { until, watchServer } from "../support/campaign/watched-server.ts";
import { afterTest } from "../support/cleanup.ts";
import { cliPath } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";
import { store } from "../support/writer.ts";

const MIB = 2 ** 20;

test.skipIf(process.platform !== "linux")(
  "the memory of a crowd that never read is freed after it leaves",
  async () => {
    const [root, url] = [tempDir(), "http://a.test/large"];
    await store(root, { [url]: Buffer.alloc(12 * MIB) });
    const args = ["serve", "--root", root, "--miss-log", "misses.yaml", "--ca-dir", "ca"];
    const server = await watchServer(cliPath(), args, { folder: tempDir() });
    const crowd = new Crowd(server);
    afterTest(() => server.stop().finally(() => crowd.leave()));
    // Unlike `liveMib`, this does not collect garbage itself.
    const used = async () => ((await server.pass(5)) as number) / MIB;
    const [before, files] = [await used(), server.files()];
    while (crowd.size < 220) await crowd.linger({ bytes: get(url) });
    await until("each client has its file open", () => server.files() >= files + 420);
    await expect.poll(used, { interval: 500, timeout: 10_000 }).toBeGreaterThan(before + 40);
    crowd.leave();
    await until("the crowd is gone", () => server.files() <= files + 2);
    await expect.poll(used, { timeout: 5000 }).toBeLessThan(before + 8);
  },
);
