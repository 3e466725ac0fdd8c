import { hash } from "node:crypto";
import { statSync } from "node:fs";
import { isTreeRoot } from "../../archive/formats/detect-format.ts";
import { realPathOf, tryStat } from "../../archive/organize/output-folder.ts";
import { isInStaging } from "../../archive/organize/staging.ts";
import { walkInputs } from "../../archive/walk-inputs.ts";
import { Tree } from "../../vault/tree.ts";
import type { Block, Item } from "./block.ts";

/** Lists the current items of a block's inputs and of the `further` paths, without reading an archive or a body. */
export function* listItems({ input, settings }: Block, own: Tree, further: string[] = []): Generator<Item> {
  const paths = [...(input.paths ?? [own.root]), ...further];
  // Fail on a missing input, so that an unmounted disk does not look like an empty one.
  for (const path of paths) statSync(path);
  const common = JSON.stringify([settings, input.format, input.sniff]);
  const stampOf = (...facts: unknown[]): string =>
    hash("sha256", common + JSON.stringify(facts), "base64url").slice(0, 22);
  for (const file of walkInputs(paths, { paths: input.pathOrder, walk: input.walkOrder, format: input.format })) {
    const stats = tryStat(file, true);
    if (stats?.isDirectory() && isTreeRoot(file)) yield* itemsOfTree(realPathOf(file), realPathOf(own.root), stampOf);
    else if (!isInStaging(file)) yield { id: file, file, stamp: stampOf(stats?.size, stats?.mtimeMs) };
  }
}

function* itemsOfTree(root: string, ownRoot: string, stampOf: (...facts: unknown[]) => string): Generator<Item> {
  const tree = new Tree(root);
  try {
    for (const record of tree.records.all()) {
      const id = root === ownRoot ? record.key : `${root}/${record.key}`;
      if (record.kind === "mirror") continue;
      if (record.kind !== "body") {
        const location = record.kind === "redirect" && record.location;
        yield { id, file: root, record, stamp: stampOf(root, record.url, record.fetched, record.status, location) };
        continue;
      }
      // The stamp includes the file's path. A file moves when its path becomes a directory, and the record does not
      // show that.
      const files = record.bodies.map(({ path }) => tree.bodyFile(path)?.path);
      const bodies = record.bodies.filter((_, index) => files[index] !== undefined);
      if (bodies.length === 0) continue;
      const stamp = stampOf(root, record.url, record.fetched, record.damaged, bodies, files);
      yield { id, file: root, record: { ...record, bodies }, stamp };
    }
  } finally {
    tree.close();
  }
}
