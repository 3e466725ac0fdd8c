import { join } from "node:path";
import { dirname, relative } from "node:path/posix";
import { pathToFileURL } from "node:url";
import { LRUCache } from "lru-cache";
import { bytesOf } from "../capture.ts";
import { compileExpression } from "../expression/compile-expression.ts";
import { Scope } from "../expression/scope.ts";
import type { Link, Remap } from "../links/link.ts";
import { compileOutput } from "../output/compile-output.ts";
import { rawValue } from "../print/literals.ts";
import { loadVisit } from "../visits/load-visit.ts";
import { exactUrl } from "../visits/visit.ts";
import { compileContentName } from "./content-name.ts";
import { missingPath } from "./missing-path.ts";
import { type Plan, type PlannedFile, targetFinder } from "./plan.ts";

/** A link that was remapped, without its fragment. */
export type FoundLink = [url: string, role: Link["role"]];

export interface Rendering {
  content: Buffer;
  /** Absent if the action is `copy`. */
  contentName?: string;
  links: FoundLink[];
}

/** The size of a cache. The pages of a site tend to link to the same few missing URLs. */
const MISSING_NAMES = 4096;

/**
 * Returns a function that renders a plan's files. Links are collected while they are remapped, so a page is parsed
 * once.
 */
export function makeRenderer(plan: Plan): (id: number) => Rendering {
  const { spec, files, root } = plan;
  const expressions = spec.expressions.map(compileExpression);
  const output = compileOutput(spec.output);
  const contentName = spec.action === "copy" ? undefined : compileContentName(spec.contentOutput);
  const findTarget = targetFinder(plan);
  const isAbsolute = spec.links ? spec.links === "absolute" : spec.action === "symlink";
  const missing = new LRUCache<string, string>({ max: MISSING_NAMES });

  const pathOf = (url: string, link: Link, from: PlannedFile, mayBeMissing: boolean): string | undefined => {
    const target = findTarget(url, link.role, from.visit);
    if (!target?.isInSite && !mayBeMissing) return undefined;
    if (target) return files[target.id]?.path;
    const key = `${link.expects?.[0]} ${url}`;
    const path = missing.get(key) ?? missingPath(output, url, link.expects);
    missing.set(key, path);
    return path;
  };
  const hrefOf = (path: string, from: PlannedFile): string => {
    if (isAbsolute) return pathToFileURL(join(root, path)).href;
    const names = relative(`/${dirname(from.path)}`, `/${path}`).split("/");
    return names.map(encodeURIComponent).join("/");
  };

  return (id) => {
    const file = files[id] as PlannedFile;
    const links = new Map<string, FoundLink>();
    const hrefs = new Map<string, string | undefined>();
    const remap: Remap = (link) => {
      const url = exactUrl(link.url);
      const mayBeMissing = link.fallback === true;
      const key = `${link.role} ${mayBeMissing} ${link.expects?.[0]} ${url}`;
      if (!hrefs.has(key)) {
        const path = pathOf(url, link, file, mayBeMissing);
        hrefs.set(key, path && hrefOf(path, file));
        links.set(`${link.role} ${url}`, [url, link.role]);
      }
      const href = hrefs.get(key);
      return href && href + link.url.hash;
    };
    const scope = new Scope(loadVisit(file.visit), { sniff: spec.input.sniff });
    scope.remap = remap;
    const values = expressions.map((evaluate) => bytesOf(rawValue(evaluate(scope))));
    const content = joined(values, spec.separator);
    return { content, contentName: contentName?.(scope, content, file.path), links: [...links.values()] };
  };
}

function joined(values: Buffer[], separator: string): Buffer {
  if (values.length === 1) return values[0] as Buffer;
  return Buffer.concat(values.flatMap((value, at) => (at > 0 ? [Buffer.from(separator), value] : value)));
}
