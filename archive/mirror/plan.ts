import type { Link } from "../links/link.ts";
import { netUrl } from "../url/captured-url.ts";
import { bestVisit } from "../visits/best-visit.ts";
import type { Visit } from "../visits/visit.ts";
import type { MirrorSpec } from "./spec.ts";

/** A visit that may be mirrored, with its name. Its id is its position in the plan. */
export interface Entry {
  visit: Visit;
  /** Below the output folder, with `/`. */
  path: string;
  /** The `num` in that name. */
  num: number;
}

/** All that is decided before anything is rendered. Plain JSON, which each thread reads once. */
export interface Plan {
  spec: MirrorSpec;
  /** The real path of the output folder. */
  root: string;
  entries: Entry[];
  /** By exact URL, and for other spellings by `netUrl`. Redirects are followed already. */
  targets: Record<string, Targets>;
  /** At the last depth: the entries that a jump or an action may still lead to. */
  reached?: number[];
}

export interface Targets {
  usual: number;
  /** The visits among which a document's own time chooses, if there are several. */
  timed?: number[];
}

/** `isMirrored` is false for an entry that lies past the depth. */
export type FindTarget = (
  url: string,
  role: Link["role"],
  from: Visit,
) => { id: number; isMirrored: boolean } | undefined;

/** Where a link leads. It depends on nothing but the plan, so every thread gives the same answer. */
export function targetFinder({ spec, entries, targets, reached }: Plan): FindTarget {
  const allowed = reached && new Set(reached);
  const nearest = (ids: number[], time: number): number | undefined => {
    const visits = ids.map((id) => (entries[id] as Entry).visit);
    return ids[visits.indexOf(bestVisit(visits, time) as Visit)];
  };
  return (url, role, from) => {
    const found = targets[url] ?? targets[netUrl(url)];
    if (!found) return undefined;
    const isTimed = spec.visit === "all" || role === "requisite";
    const id = (isTimed && found.timed ? nearest(found.timed, from.time) : undefined) ?? found.usual;
    return { id, isMirrored: role === "requisite" || !allowed || allowed.has(id) };
  };
}
