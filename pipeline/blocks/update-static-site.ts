// A page depends on everything that it links to, so a static site keeps its state by output and not by input.
import { hash } from "node:crypto";
import { readlinkSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { decodeFileName } from "../../archive/file-name.ts";
import { lookAt, realPathOf } from "../../archive/organize/output-folder.ts";
import type { MirrorMemory, MirrorSpec, RememberedOutput } from "../../archive/static-site/spec.ts";
import { isMapping } from "../../core/schema-errors.ts";
import { hashFile } from "../../vault/hash-file.ts";
import { runMirror } from "../archive/build-static-site.ts";
import type { BlockRun, BlockTally } from "./block.ts";
import type { Handled, Made } from "./block-state.ts";
import { listItems } from "./list-items.ts";
import { retract } from "./remove-output.ts";

export type MirrorSettings = Omit<MirrorSpec, "input" | "to">;

/** The id of the state line that has the stamp of the last successful run's inputs. No output has this id. */
const INPUTS = "";

/** Renders what has changed, and removes the outputs that are no longer needed. */
export async function updateMirror(run: BlockRun, settings: MirrorSettings): Promise<BlockTally> {
  const { block, tree, root, memory, signal } = run;
  const stamps = Array.from(listItems(block, tree, settings.boring), ({ id, stamp }) => `${stamp} ${id}`);
  const stamp = hash("sha256", JSON.stringify([block.input, stamps.sort()]), "base64url");
  const before = [...memory.items.values()].filter(({ id }) => id !== INPUTS);
  const tally = { written: 0, removed: 0 };
  if (memory.items.get(INPUTS)?.stamp === stamp && before.every(({ id }) => lookAt(join(root, id), true))) return tally;

  memory.note([{ id: INPUTS, stamp: "", made: [] }]);
  let isWhole = true;
  const spec = {
    ...settings,
    to: root,
    input: { ...block.input, paths: block.input.paths ?? [tree.root], quiet: true },
  };
  const result = await runMirror(spec, {
    signal,
    memory: recall(root, before),
    onWritten({ path, url }) {
      tally.written++;
      // Record it immediately, so that after a kill the block still knows its own file.
      const id = relative(root, path);
      memory.note([{ id, stamp: "", made: describe(root, id), facts: { url, links: [] } }]);
    },
    onFault(message) {
      isWhole = false;
      run.onFault(message);
    },
  });

  const contentRoot = realPathOf(settings.contentTo ?? root);
  const contents = before.flatMap(({ made }) => made.slice(1));
  for (const [id, { stamp, ...facts }] of Object.entries(result.memory)) {
    const [known] = memory.items.get(id)?.made ?? [];
    const [file] = known && known.seen === seenAt(join(root, id)) ? [known] : describe(root, id);
    // A link that already had the right content was left alone, so its target may differ from the planned content file.
    const content = file?.link
      ? resolve(root, dirname(id), file.link)
      : facts.content && join(contentRoot, facts.content);
    const made: Made[] = file ? [file] : [];
    if (file && content) made.push({ path: relative(root, content), sha256: file.sha256 });
    memory.items.set(id, { id, stamp, made, facts });
  }
  // After an error, an output may look unneeded only because its input could not be read.
  if (isWhole) {
    for (const { id, made } of before.filter(({ id }) => !Object.hasOwn(result.memory, id))) {
      if (made[0] && isUntouched(root, made[0]) && retract(root, made[0])) tally.removed++;
      memory.items.delete(id);
    }
    memory.items.set(INPUTS, { id: INPUTS, stamp, made: [] });
  }
  const used = new Set([...memory.items.values()].flatMap(({ made }) => made.map(({ path }) => path)));
  for (const content of contents) if (!used.has(content.path)) retract(root, content);
  await memory.save();
  return tally;
}

/** The outputs that may be replaced. A file that someone else has changed is left out. */
function recall(root: string, handled: Handled[]): MirrorMemory {
  return Object.fromEntries(
    handled.flatMap(({ id, stamp, made: [file], facts }) =>
      isFacts(facts) && file?.path === id && isUntouched(root, file) ? [[id, { ...facts, stamp }]] : [],
    ),
  );
}

function isUntouched(root: string, made: Made): boolean {
  const stats = lookAt(join(root, made.path));
  if (!stats) return true;
  if (stats.isSymbolicLink() && linkAt(join(root, made.path)) !== made.link) return false;
  const seen = seenAt(join(root, made.path));
  if (seen === undefined) return stats.isSymbolicLink();
  return seen === made.seen || hashFile(join(root, made.path)).digest("hex") === made.sha256;
}

/** What is needed to recognize an output later. Empty if the file does not exist. */
function describe(root: string, id: string): Made[] {
  const path = join(root, id);
  const seen = seenAt(path);
  if (seen === undefined) return [];
  const link = lookAt(path)?.isSymbolicLink() ? linkAt(path) : undefined;
  return [{ path: id, link, sha256: hashFile(path).digest("hex"), seen }];
}

function seenAt(path: string): string | undefined {
  const stats = lookAt(path, true);
  return stats?.isFile() ? `${stats.size} ${stats.mtimeMs}` : undefined;
}

function linkAt(path: string): string {
  return decodeFileName(readlinkSync(path, "buffer"));
}

function isFacts(facts: unknown): facts is Omit<RememberedOutput, "stamp"> {
  if (!isMapping(facts) || typeof facts.url !== "string" || !Array.isArray(facts.links)) return false;
  return facts.links.every((link) => Array.isArray(link) && typeof link[0] === "string");
}
