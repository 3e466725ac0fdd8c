import { expect, test } from "vitest";
import { run } from "../support/campaign/limits.ts";
import { cliPath } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";

test("under caps on memory and time, the built command refuses what is past a limit, and says why", async () => {
  const only = ["a page's tags", "a go.mod", "a WARC record's fields", "HAR values", "a bundle's pax header"];
  expect(Object.keys(await run({ cli: cliPath(), folder: tempDir(), only }))).toEqual(only);
}, 120_000);
