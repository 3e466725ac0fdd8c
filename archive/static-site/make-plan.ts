import { relative, sep } from "node:path";
import { OutputFolder } from "../organize/output-folder.ts";
import { compileOutput } from "../output/compile-output.ts";
import { safePath } from "../output/safe-path.ts";
import { netUrl } from "../url/captured-url.ts";
import { bestVisit } from "../visits/best-visit.ts";
import type { Moment, Visit } from "../visits/visit.ts";
import type { VisitIndex } from "../visits/visit-index.ts";
import type { VisitInfo } from "./index-inputs.ts";
import { inertSuffix } from "./inert-suffix.ts";
import type { Plan, PlannedFile } from "./plan.ts";
import type { StaticSiteSpec, StaticSiteState } from "./spec.ts";

type VisitInfos = Map<Visit, VisitInfo>;

/**
 * Chooses the visits and assigns all file names. The result does not depend on the order of the inputs or on threads.
 */
export function makePlan(
  spec: StaticSiteSpec,
  index: VisitIndex,
  infos: VisitInfos,
  state: StaticSiteState = {},
): { plan: Plan; roots: number[] } {
  const moment: Moment = spec.visit === "all" ? "latest" : spec.visit;
  const urls = [...index.urls()].sort();
  const roots = urls.flatMap((url) => {
    const visits = distinct(index.visitsOf(url).filter((visit) => infos.get(visit)?.isRoot));
    return spec.visit === "all" ? visits : (bestVisit(visits, moment) ?? []);
  });
  const ends = urls.flatMap((url) => {
    const usual = index.follow(url, moment);
    if (!usual || !infos.has(usual)) return [];
    const timed = spec.hybrid || spec.visit === "all" ? allEnds(index, url).filter((end) => infos.has(end)) : [];
    return [{ url, usual, timed }];
  });
  const chosen = [...new Set([...roots, ...ends.map(({ usual }) => usual), ...ends.flatMap(({ timed }) => timed)])];
  const ids = new Map(chosen.map((visit, id) => [visit, id]));
  const idOf = (visit: Visit): number => ids.get(visit) as number;

  const targets: Plan["targets"] = {};
  for (const { url, usual, timed } of ends) {
    targets[url] = { usual: idOf(usual), ...(timed.length > 1 && { timed: timed.map(idOf) }) };
    targets[netUrl(url)] ??= targets[url];
  }
  const folder = new OutputFolder(spec.to, { cache: 0, dryRun: true });
  const files = nameFiles(chosen, infos, spec.output, folder, state);
  return { plan: { spec, root: folder.root, files, targets }, roots: roots.map(idOf) };
}

/** Every visit that a link to this URL can lead to, at any time. */
function allEnds(index: VisitIndex, url: string): Visit[] {
  const reached = new Set(index.visitsOf(url).map(({ time }) => index.follow(url, time)?.url));
  const visits = [...reached].flatMap((end) => (end === undefined ? [] : index.visitsOf(end)));
  return distinct(visits.filter(({ location }) => !location));
}

/** Sorts the visits, oldest first, and removes duplicates of the same capture. */
function distinct(visits: Visit[]): Visit[] {
  const byKey = new Map<string, Visit>();
  for (const visit of visits) {
    const key = [visit.url, visit.method, visit.time, visit.code, visit.size].join(" ");
    if (!byKey.has(key)) byKey.set(key, visit);
  }
  return [...byKey.values()].sort((a, b) => a.time - b.time);
}

/** A URL keeps its number from the last run, so that bookmarks keep working. Other URLs get the lowest free number. */
function nameFiles(
  visits: Visit[],
  infos: VisitInfos,
  format: string,
  folder: OutputFolder,
  state: StaticSiteState,
): PlannedFile[] {
  const output = compileOutput(format);
  const taken = new Set<string>();
  const pathOf = (visit: Visit, num: number): string => {
    const { name, scrubbedAs } = infos.get(visit) as VisitInfo;
    const plain = output.path(name, num);
    const suffix = scrubbedAs === false ? "" : inertSuffix(plain, scrubbedAs);
    return folder.locate(suffix ? safePath(plain + suffix) : plain, (other) => taken.has(other));
  };
  const take = (visit: Visit, path: string, num: number): PlannedFile => {
    taken.add(path);
    folder.prepare(path);
    return { visit, path: relative(folder.root, path).replaceAll(sep, "/"), num };
  };

  const former = new Map<string, number[]>();
  for (const { url, num = 0 } of Object.values(state)) former.set(url, [...(former.get(url) ?? []), num]);
  const kept = visits.map((visit) => {
    const num = former
      .get(visit.url)
      ?.sort((a, b) => a - b)
      .shift();
    if (num === undefined) return undefined;
    const path = pathOf(visit, num);
    return taken.has(path) ? undefined : take(visit, path, num);
  });

  const counts = new Map<string, number>();
  const takeNext = (visit: Visit): PlannedFile => {
    const key = (infos.get(visit) as VisitInfo).name.join("\0");
    const tried = new Set<string>();
    for (let num = counts.get(key) ?? 0; ; num++) {
      const path = pathOf(visit, num);
      // If the format ignores the number, several visits get the same name. Their contents must then be equal.
      if (taken.has(path) && !tried.has(path)) {
        tried.add(path);
        continue;
      }
      counts.set(key, num + 1);
      return take(visit, path, num);
    }
  };
  return visits.map((visit, index) => kept[index] ?? takeNext(visit));
}
