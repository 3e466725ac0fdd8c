// Invariant 4: a commit that a mirror once had stays fetchable. Private refs keep the commits that the origin dropped.
import { PRIVATE_REFS, type Refs } from "./refs.ts";
import { GitExit, outputLines } from "./run-git.ts";
import type { ScratchRepo } from "./scratch-repo.ts";

/** Object types by id. */
export type Tips = Map<string, string>;

export function keptRefs(ids: Iterable<string>): Refs {
  return new Map(Array.from(ids, (id) => [`${PRIVATE_REFS}kept/${id}`, id]));
}

/** Returns the objects among `ids` that exist. */
export async function presentTips(ids: string[], repo: ScratchRepo): Promise<Tips> {
  if (ids.length === 0) return new Map();
  const output = await repo.run(["cat-file", "--batch-check=%(objectname) %(objecttype)"], { input: ids });
  return new Map(Array.from(output.matchAll(/^(\w+) (?!missing)(\w+)$/gm), ([, id = "", type = ""]) => [id, type]));
}

/** The commits and tags that no ref reaches. They are left behind when another tool prunes refs. */
export async function danglingTips(repo: ScratchRepo): Promise<Tips> {
  const output = await repo.run(["fsck", "--connectivity-only", "--no-progress"]).catch((error: unknown) => {
    if (error instanceof GitExit) return error.stdout;
    throw error;
  });
  return new Map(
    Array.from(output.matchAll(/^dangling (commit|tag) (\w+)$/gm), ([, type = "", id = ""]) => [id, type]),
  );
}

/** Returns the tips whose history is complete. A ref to any other tip would break every clone of the mirror. */
export async function completeTips(tips: Tips, repo: ScratchRepo): Promise<Tips> {
  if (await haveCompleteHistory([...tips.keys()], repo)) return tips;
  if (tips.size === 1) return new Map();
  const rest = [...tips];
  const half = rest.splice(0, tips.size / 2);
  return new Map([...(await completeTips(new Map(half), repo)), ...(await completeTips(new Map(rest), repo))]);
}

/** Whether every object that these ids reach exists. The history behind the repository's refs is not checked. */
export async function haveCompleteHistory(ids: string[], repo: ScratchRepo): Promise<boolean> {
  if (ids.length === 0) return true;
  try {
    await repo.run(["rev-list", "--objects", "--quiet", "--stdin", "--not", "--all"], { input: ids });
    return true;
  } catch (error) {
    if (error instanceof GitExit) return false;
    throw error;
  }
}

/** The smallest set of former tips that must be kept so that everything that was reachable stays reachable. */
export async function tipsToKeep(former: Tips, current: Set<string>, repo: ScratchRepo): Promise<string[]> {
  const dropped = [...former.keys()].filter((id) => !current.has(id));
  const commits = dropped.filter((id) => former.get(id) === "commit");
  const others = dropped.filter((id) => former.get(id) !== "commit");
  if (commits.length === 0) return others;
  const input = [...commits, ...[...current, ...others].map((id) => `^${id}`)];
  const lines = outputLines(await repo.run(["rev-list", "--parents", "--stdin"], { input })).map((line) =>
    line.split(" "),
  );
  const parents = new Set(lines.flatMap((ids) => ids.slice(1)));
  return [...others, ...lines.flatMap(([id = ""]) => (parents.has(id) ? [] : [id]))];
}
