import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { draft, write } from "../test/support/writer.ts";

/** Makes the tree `dir/tree`, and `dir/sums`, which `sha256sum --check` reads from the tree's root. */
export async function fillTree(dir: string, count: number, size: number): Promise<void> {
  const content = randomBytes(size);
  const records = await write(join(dir, "tree"), (tree) =>
    Array.from({ length: count }, (_, index) => {
      // A bundle would contain identical bodies only once.
      content.writeUInt32BE(index);
      return draft(tree, `https://example.test/${index % 100}/${index}`, content);
    }),
  );
  const bodies = records.flatMap((record) => (record.kind === "body" ? record.bodies : []));
  writeFileSync(join(dir, "sums"), bodies.map(({ sha256, path }) => `${sha256}  ${path}\n`).join(""));
}
