// A page depends on everything that it links to, so a static site keeps its state by output and not by input.
import { hash } from "node:crypto";
import { readlinkSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { decodeFileName } from "../../archive/file-name.ts";
import { realPathOf, tryStat } from "../../archive/organize/output-folder.ts";
import type { OutputState, StaticSiteSpec, StaticSiteState } from "../../archive/static-site/spec.ts";
import { isMapping } from "../../core/schema-errors.ts";
import { hashFile } from "../../vault/hash-file.ts";
import { buildStaticSite } from "../archive/build-static-site.ts";
import type { BlockCounts, BlockRun } from "./block.ts";
import type { BlockOutput, ItemState } from "./block-state.ts";
import { listItems } from "./list-items.ts";
import { removeOutput } from "./remove-output.ts";

export type StaticSiteSettings = Omit<StaticSiteSpec, "input" | "to">;

/** The id of the state line that has the stamp of the last successful run's inputs. No output has this id. */
const INPUTS = "";

/** Renders what has changed, and removes the outputs that are no longer needed. */
export async function updateStaticSite(run: BlockRun, settings: StaticSiteSettings): Promise<BlockCounts> {
  const { block, tree, root, state, signal } = run;
  const stamps = Array.from(listItems(block, tree, settings.boring), ({ id, stamp }) => `${stamp} ${id}`);
  const stamp = hash("sha256", JSON.stringify([block.input, stamps.sort()]), "base64url");
  const before = [...state.items.values()].filter(({ id }) => id !== INPUTS);
  const counts = { written: 0, removed: 0 };
  if (state.items.get(INPUTS)?.stamp === stamp && before.every(({ id }) => tryStat(join(root, id), true)))
    return counts;

  state.append([{ id: INPUTS, stamp: "", made: [] }]);
  let isComplete = true;
  const spec = {
    ...settings,
    to: root,
    input: { ...block.input, paths: block.input.paths ?? [tree.root], quiet: true },
  };
  const result = await buildStaticSite(spec, {
    signal,
    state: replaceableOutputs(root, before),
    onWritten({ path, url }) {
      counts.written++;
      // Record it immediately, so that after a kill the block still knows its own file.
      const id = relative(root, path);
      state.append([{ id, stamp: "", made: describe(root, id), facts: { url, links: [] } }]);
    },
    onFailure(message) {
      isComplete = false;
      run.onFailure(message);
    },
  });

  const contentRoot = realPathOf(settings.contentTo ?? root);
  const contents = before.flatMap(({ made }) => made.slice(1));
  for (const [id, { stamp, ...facts }] of Object.entries(result.state)) {
    const [known] = state.items.get(id)?.made ?? [];
    const [file] = known && known.seen === sizeAndTime(join(root, id)) ? [known] : describe(root, id);
    // A link that already had the right content was left alone, so its target may differ from the planned content file.
    const content = file?.link
      ? resolve(root, dirname(id), file.link)
      : facts.content && join(contentRoot, facts.content);
    const made: BlockOutput[] = file ? [file] : [];
    if (file && content) made.push({ path: relative(root, content), sha256: file.sha256 });
    state.items.set(id, { id, stamp, made, facts });
  }
  // After an error, an output may look unneeded only because its input could not be read.
  if (isComplete) {
    for (const { id, made } of before.filter(({ id }) => !Object.hasOwn(result.state, id))) {
      if (made[0] && isUntouched(root, made[0]) && removeOutput(root, made[0])) counts.removed++;
      state.items.delete(id);
    }
    state.items.set(INPUTS, { id: INPUTS, stamp, made: [] });
  }
  const used = new Set([...state.items.values()].flatMap(({ made }) => made.map(({ path }) => path)));
  for (const content of contents) if (!used.has(content.path)) removeOutput(root, content);
  await state.save();
  return counts;
}

/** The outputs that may be replaced. A file that someone else has changed is left out. */
function replaceableOutputs(root: string, itemState: ItemState[]): StaticSiteState {
  return Object.fromEntries(
    itemState.flatMap(({ id, stamp, made: [file], facts }) =>
      isOutputState(facts) && file?.path === id && isUntouched(root, file) ? [[id, { ...facts, stamp }]] : [],
    ),
  );
}

function isUntouched(root: string, made: BlockOutput): boolean {
  const stats = tryStat(join(root, made.path));
  if (!stats) return true;
  if (stats.isSymbolicLink() && linkAt(join(root, made.path)) !== made.link) return false;
  const seen = sizeAndTime(join(root, made.path));
  if (seen === undefined) return stats.isSymbolicLink();
  return seen === made.seen || hashFile(join(root, made.path)).digest("hex") === made.sha256;
}

/** What is needed to recognize an output later. Empty if the file does not exist. */
function describe(root: string, id: string): BlockOutput[] {
  const path = join(root, id);
  const seen = sizeAndTime(path);
  if (seen === undefined) return [];
  const link = tryStat(path)?.isSymbolicLink() ? linkAt(path) : undefined;
  return [{ path: id, link, sha256: hashFile(path).digest("hex"), seen }];
}

function sizeAndTime(path: string): string | undefined {
  const stats = tryStat(path, true);
  return stats?.isFile() ? `${stats.size} ${stats.mtimeMs}` : undefined;
}

function linkAt(path: string): string {
  return decodeFileName(readlinkSync(path, "buffer"));
}

function isOutputState(facts: unknown): facts is Omit<OutputState, "stamp"> {
  if (!isMapping(facts) || typeof facts.url !== "string" || !Array.isArray(facts.links)) return false;
  return facts.links.every((link) => Array.isArray(link) && typeof link[0] === "string");
}
