import type { Link } from "../links/link.ts";
import { netUrl } from "../url/captured-url.ts";
import { bestVisit, loadedWith } from "../visits/best-visit.ts";
import type { Visit } from "../visits/visit.ts";
import type { StaticSiteSpec } from "./spec.ts";

/** A visit that may be written to the site, with its file name. Its id is its index in the plan. */
export interface PlannedFile {
  visit: Visit;
  /** Relative to the output folder, with `/` as the separator. */
  path: string;
  /** The `num` in that name. */
  num: number;
}

/** Everything that is decided before rendering starts. It is plain JSON, which each thread reads once. */
export interface Plan {
  spec: StaticSiteSpec;
  /** The real path of the output folder. */
  root: string;
  files: PlannedFile[];
  /** Keyed by exact URL, and by `netUrl` for other spellings. Redirects have already been followed. */
  targets: Record<string, Targets>;
  /** Set only at the last depth: the files that a jump or an action may still lead to. */
  reached?: number[];
}

export interface Targets {
  usual: number;
  /** Set if there are several visits. The time of the linking document decides which is used. */
  timed?: number[];
}

/** `isInSite` is false for a file that is beyond the depth limit. */
export type FindTarget = (
  url: string,
  role: Link["role"],
  from: Visit,
) => { id: number; isInSite: boolean } | undefined;

/** Finds where a link leads. It depends only on the plan, so every thread gets the same result. */
export function targetFinder({ spec, files, targets, reached }: Plan): FindTarget {
  const allowed = reached && new Set(reached);
  const visitsOf = (ids: number[] = []): Visit[] => ids.map((id) => (files[id] as PlannedFile).visit);
  const inTime = (ids: number[], role: Link["role"], from: Visit): number | undefined => {
    const visits = visitsOf(ids);
    const best =
      role === "requisite"
        ? loadedWith(visits, from, visitsOf(targets[from.url]?.timed))
        : bestVisit(visits, from.time);
    return ids[visits.indexOf(best as Visit)];
  };
  return (url, role, from) => {
    const found = targets[url] ?? targets[netUrl(url)];
    if (!found) return undefined;
    const isTimed = spec.visit === "all" || role === "requisite";
    const id = (isTimed && found.timed ? inTime(found.timed, role, from) : undefined) ?? found.usual;
    return { id, isInSite: role === "requisite" || !allowed || allowed.has(id) };
  };
}
