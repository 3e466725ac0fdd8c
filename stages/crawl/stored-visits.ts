import { keyOf } from "../../vault/layout.ts";
import type { Tree } from "../../vault/tree.ts";
import { startingFrontier, type Visit } from "./crawl-job.ts";
import type { SiteScope } from "./site-scope.ts";
import { Walk } from "./walk.ts";

/** The URLs that a crawl from `start` would fetch if the origin had not changed. It makes no request. */
export function* storedVisits(tree: Tree, start: URL, askedBy: string, scope: SiteScope): Generator<Visit> {
  const frontier = startingFrontier([{ key: keyOf("url", start), url: start.href, askedBy }]);
  const walk = new Walk(tree, frontier, scope);
  for (let { visits } = frontier; visits.length > 0; visits = walk.advance(askedBy)) {
    yield* visits;
    for (const visit of visits) walk.read(visit);
  }
}
