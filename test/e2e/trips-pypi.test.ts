// Real pip, with no cache.
import { expect, test } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { needs } from "../support/programs.ts";
import { tempDir } from "../support/temp.ts";
import { openGap } from "../support/trips/gap.ts";
import { pipRegistry } from "../support/trips/pypi.ts";
import { startPypiRegistry } from "../support/trips/pypi-registry.ts";

/** On a loaded machine: pip starts itself again to build a source. */
const SLOW_MS = 240_000;

test(
  "under exec, pip works after one trip with ranges that no miss shows, and passes over a withheld version",
  async () => {
    needs("pip");
    const index = await startPypiRegistry({ plain: true });
    afterTest(index.close);
    await index.publish("old", "1.0", { requires: ["last"] });
    await index.publish("old", "1.1");
    await index.publish("last", "1.0");
    await index.publish("last", "1.1");
    const gap = openGap(pipRegistry(index, tempDir(), "", "old<1.1\nlast!=1.1 ; python_version >= '3'\n"), tempDir());
    expect((await gap.install("exec")).ok).toBe(false);
    await gap.sync();
    const installed = { ok: true, output: expect.stringMatching(/installed last-1.0 old-1.0$/m) };
    expect(await gap.install("exec")).toEqual(installed);

    index.files.delete(new URL((await index.publish("old", "1.0.1")).url).pathname);
    await gap.sync();
    expect(await gap.install("exec")).toEqual(installed);
    expect(gap.heardOffline()).toBe(0);
  },
  SLOW_MS,
);
