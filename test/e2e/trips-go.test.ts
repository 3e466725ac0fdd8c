// Real go, with an empty cache each time, and a checksum database that it verifies.
import { expect, test } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { needs } from "../support/programs.ts";
import { tempDir } from "../support/temp.ts";
import { openGap, succeeds } from "../support/trips/gap.ts";
import { goRegistry, namedBase, publishChain } from "../support/trips/go.ts";
import { startGoProxy } from "../support/trips/go-proxy.ts";

test("under serve, go get works after one trip if the database is known, and keeps working after a refresh", async () => {
  needs("go");
  const proxy = await startGoProxy();
  afterTest(proxy.close);
  publishChain(proxy);
  const gap = openGap(goRegistry(proxy, tempDir()), tempDir());
  expect((await gap.install("serve")).ok).toBe(false);
  await succeeds(gap.sync({ prefetch: [{ kind: "url", url: `${namedBase(proxy)}sumdb/sum.test/supported` }] }));
  await succeeds(gap.install("serve"));

  proxy.publish("example.test/first", "v1.2.0", { requires: ["example.test/late v1.0.0"] });
  expect((await gap.sync()).output).toContain("example.test/late/@v/v1.0.0.mod is not at the origin");
  expect(await succeeds(gap.install("serve"))).toContain("added example.test/first v1.1.0");
  expect(gap.heardOffline()).toBe(0);
});
