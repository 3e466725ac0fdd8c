// Invariant 4: a commit that a mirror once held stays fetchable. Refs of url-vault's own hold what the origin dropped.
import { PRIVATE_REFS, type Refs } from "./refs.ts";
import { GitExit, outputLines } from "./run-git.ts";
import type { StandIn } from "./stand-in.ts";

/** Object types by id. */
export type Tips = Map<string, string>;

export function keptRefs(ids: Iterable<string>): Refs {
  return new Map(Array.from(ids, (id) => [`${PRIVATE_REFS}kept/${id}`, id]));
}

/** Those of these objects that are there. */
export async function presentTips(ids: string[], standIn: StandIn): Promise<Tips> {
  if (ids.length === 0) return new Map();
  const output = await standIn.run(["cat-file", "--batch-check=%(objectname) %(objecttype)"], { input: ids });
  return new Map(Array.from(output.matchAll(/^(\w+) (?!missing)(\w+)$/gm), ([, id = "", type = ""]) => [id, type]));
}

/** The commits and tags that no ref of the stand-in leads to, as another tool's pruning leaves them. */
export async function danglingTips(standIn: StandIn): Promise<Tips> {
  const output = await standIn.run(["fsck", "--connectivity-only", "--no-progress"]).catch((error: unknown) => {
    if (error instanceof GitExit) return error.stdout;
    throw error;
  });
  return new Map(
    Array.from(output.matchAll(/^dangling (commit|tag) (\w+)$/gm), ([, type = "", id = ""]) => [id, type]),
  );
}

/** Those tips whose whole history is there. A ref to any other would break every clone of the mirror. */
export async function wholeTips(tips: Tips, standIn: StandIn): Promise<Tips> {
  if (tips.size === 0) return tips;
  try {
    await standIn.run(["rev-list", "--objects", "--quiet", "--stdin", "--not", "--all"], { input: [...tips.keys()] });
    return tips;
  } catch (error) {
    if (!(error instanceof GitExit)) throw error;
    if (tips.size === 1) return new Map();
    const rest = [...tips];
    const half = rest.splice(0, tips.size / 2);
    return new Map([...(await wholeTips(new Map(half), standIn)), ...(await wholeTips(new Map(rest), standIn))]);
  }
}

/** The fewest of the former tips that, with the current ones, lead to everything that the former ones led to. */
export async function tipsToKeep(former: Tips, current: Set<string>, standIn: StandIn): Promise<string[]> {
  const dropped = [...former.keys()].filter((id) => !current.has(id));
  const commits = dropped.filter((id) => former.get(id) === "commit");
  const others = dropped.filter((id) => former.get(id) !== "commit");
  if (commits.length === 0) return others;
  const input = [...commits, ...[...current, ...others].map((id) => `^${id}`)];
  const lines = outputLines(await standIn.run(["rev-list", "--parents", "--stdin"], { input })).map((line) =>
    line.split(" "),
  );
  const parents = new Set(lines.flatMap((ids) => ids.slice(1)));
  return [...others, ...lines.flatMap(([id = ""]) => (parents.has(id) ? [] : [id]))];
}
