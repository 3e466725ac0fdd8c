import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { draft, write } from "../../test/support/writer.ts";
import { MIB } from "../downloads.ts";
import { measure, URL_VAULT } from "../measure.ts";
import type { Contest, Scenario } from "../scenario.ts";

export const verifyLarge: Scenario = {
  title: "verify 2 GiB in 32 files",
  peerName: "sha256sum",
  rounds: 3,
  maxRatio: 1.5,
  prepare: (dir) => verifying(dir, 32, 64 * MIB),
};

export const verifySmall: Scenario = {
  title: "verify 50,000 files of 16 KiB",
  peerName: "sha256sum",
  rounds: 3,
  prepare: (dir) => verifying(dir, 50_000, 16 * 1024),
};

/** Each side fails unless every file has its hash. */
async function verifying(dir: string, count: number, size: number): Promise<Contest> {
  const root = join(dir, "vault");
  const content = randomBytes(size);
  const records = await write(root, (tree) =>
    Array.from({ length: count }, (_, index) => draft(tree, `https://example.test/${index % 100}/${index}`, content)),
  );
  const bodies = records.flatMap((record) => (record.kind === "body" ? record.bodies : []));
  writeFileSync(join(dir, "sums"), bodies.map(({ sha256, path }) => `${sha256}  vault/${path}\n`).join(""));
  return {
    ours: () => measure(dir, [...URL_VAULT, "verify", "--root", root]),
    peer: () => measure(dir, ["sha256sum", "--check", "--quiet", "sums"]),
    close: async () => {},
  };
}
