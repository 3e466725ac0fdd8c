import { join } from "node:path";
import { expect, test } from "vitest";
import { readImports } from "../../../ecosystems/go/read-imports.ts";
import { tempDir } from "../../support/temp.ts";
import { zipOf } from "../../support/trips/go-proxy.ts";

test("a zip that would unpack to more than Go allows is refused before it is read", async () => {
  const zip = zipOf({ "m@v1.0.0/a.go": 'package a\nimport "example.org/b"' });
  const read = () =>
    readImports({ file: join(tempDir({ zip }), "zip"), url: new URL("http://127.0.0.1/m.zip") } as never);
  expect(await read()).toEqual(["example.org/b"]);
  // The member's method and unpacked size, in the central directory.
  const entry = zip.indexOf("PK\x01\x02");
  zip.writeUInt16LE(8, entry + 10);
  zip.writeUInt32LE(501 * 1024 * 1024, entry + 24);
  await expect(read()).rejects.toThrow("m.zip unpacks to more than 500.0 MiB");
});
