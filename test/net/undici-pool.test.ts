import { buildConnector, Pool } from "undici";
import internalConnector from "undici/lib/core/connect.js";
import InternalPool from "undici/lib/dispatcher/pool.js";
import { expect, test } from "vitest";

test("the two files imported from inside undici are exactly what it exports in public", () => {
  expect(InternalPool).toBe(Pool);
  expect(internalConnector).toBe(buildConnector);
});
