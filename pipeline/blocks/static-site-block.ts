// The config's `mirror:` block. It works like `url-vault archive mirror`, but keeps state between runs.
import { compileExpression } from "../../archive/expression/compile-expression.ts";
import { filterKeys } from "../../archive/filter/filter-spec-from-keys.ts";
import type { FilterSpec } from "../../archive/filter/filter-table.ts";
import { checkOutsideTree } from "../../archive/organize/output-folder.ts";
import { compileOutput } from "../../archive/output/compile-output.ts";
import { REQUEST_BODY, RESPONSE_BODY } from "../../archive/print/columns.ts";
import { remapExpression } from "../../archive/scrub/remap-modes.ts";
import { compileContentName } from "../../archive/static-site/content-name.ts";
import { STATIC_SITE_DEFAULTS, type StaticSiteSpec } from "../../archive/static-site/spec.ts";
import { parseInterval } from "../../archive/visits/parse-interval.ts";
import { listOf } from "../../core/schema-errors.ts";
import schema from "../../schemas/config.schema.json" with { type: "json" };
import type { OneOrMany } from "../input/read-values.ts";
import type { BlockConfig, BlockReader } from "./block.ts";
import { checked, readChoice, readFilter, readPaths } from "./read-keys.ts";
import type { StaticSiteSettings } from "./update-static-site.ts";

type Visit = Pick<StaticSiteSpec, "visit" | "hybrid">;

/** The block's keys, with the types that the schema allows. */
interface Values {
  action?: StaticSiteSpec["action"];
  output?: string;
  content_output?: string;
  root?: OneOrMany;
  depth?: number;
  expr?: OneOrMany;
  nearest?: string | number;
  nearest_hybrid?: string | number;
}

const BODIES = {
  raw_qbody: REQUEST_BODY,
  raw_sbody: RESPONSE_BODY,
  no_remap: RESPONSE_BODY,
  remap_id: remapExpression("id"),
  remap_void: remapExpression("void"),
  remap_open: remapExpression("open"),
  convert_links: remapExpression("open"),
  remap_closed: remapExpression("closed"),
  remap_semi: remapExpression("semi"),
  remap_all: remapExpression("all"),
};
const VISITS: Record<string, Visit> = {
  latest: { visit: "latest", hybrid: false },
  latest_hybrid: { visit: "latest", hybrid: true },
  oldest: { visit: "oldest", hybrid: false },
  oldest_hybrid: { visit: "oldest", hybrid: true },
  all: { visit: "all", hybrid: false },
};
const SEPARATORS = { not_separated: "", lf_separated: "\n", zero_separated: "\0" };
const LINKS = { relative: "relative", absolute: "absolute" } as const;
const EXISTING = { no_overwrite: "fail", no_overwrites: "fail", skip_existing: "skip", partial: "skip" } as const;
const INDEXED = { ignore_some_inputs: false, index_all_inputs: true };
const QUEUED = { skip_some_indexed: false, queue_all_indexed: true };
const CHOICE_KEYS = [BODIES, VISITS, SEPARATORS, LINKS, EXISTING, INDEXED, QUEUED].flatMap(Object.keys);

export function readStaticSiteBlock(config: BlockConfig): ReturnType<BlockReader> {
  const values: Values = config.values;
  const defaults = STATIC_SITE_DEFAULTS;
  if (config.values.overwrite_dangerously) {
    const message = "a block replaces only the files that it made. Remove the others yourself, or set skip_existing.";
    config.location.error([...config.path, "overwrite_dangerously"], message);
  }
  const settings: StaticSiteSettings = {
    ...defaults,
    ...readVisit(config),
    ...readOutput(config),
    boring: readPaths(config, "boring") ?? [],
    filter: readFilter(config),
    indexAll: readChoice(config, INDEXED) ?? defaults.indexAll,
    roots: readRoots(config),
    queueAll: readChoice(config, QUEUED) ?? defaults.queueAll,
    depth: values.depth ?? defaults.depth,
    expressions: readExpressions(config),
    separator: readChoice(config, SEPARATORS) ?? defaults.separator,
    links: readChoice(config, LINKS),
    existing: readChoice(config, EXISTING) ?? defaults.existing,
  };
  return {
    keys: [
      ...Object.keys(schema.definitions.mirror.properties),
      ...CHOICE_KEYS,
      ...filterKeys(),
      ...filterKeys("root"),
    ],
    settings,
    run: async (run) => (await import("./update-static-site.ts")).updateStaticSite(run, settings),
  };
}

function readRoots(config: BlockConfig): FilterSpec {
  const { root }: Values = config.values;
  const roots = readFilter(config, "root");
  if (root !== undefined) roots.given["url-prefix"] = [...(roots.given["url-prefix"] ?? []), ...listOf(root)];
  return roots;
}

function readVisit(config: BlockConfig): Visit | undefined {
  const values: Values = config.values;
  let chosen = readChoice(config, VISITS);
  let chosenKey = Object.keys(VISITS).find((key) => config.values[key]);
  for (const key of ["nearest", "nearest_hybrid"] as const) {
    if (values[key] === undefined) continue;
    if (chosenKey) config.location.error([...config.path, key], `${key} conflicts with ${chosenKey}. Remove one.`);
    const interval = checked(config, key, () => parseInterval(String(values[key])));
    chosen = interval && { visit: interval.middle, hybrid: key === "nearest_hybrid" };
    chosenKey = key;
  }
  return chosen;
}

function readOutput(config: BlockConfig): Pick<StaticSiteSpec, "action" | "output" | "contentOutput" | "contentTo"> {
  const values: Values = config.values;
  const { action = STATIC_SITE_DEFAULTS.action, output = STATIC_SITE_DEFAULTS.output } = values;
  const contentOutput = values.content_output ?? STATIC_SITE_DEFAULTS.contentOutput;
  const [contentTo] = readPaths(config, "content_to") ?? [];
  checked(config, "output", () => compileOutput(output));
  checked(config, "content_output", () => compileContentName(contentOutput));
  if (contentTo && config.root) checked(config, "content_to", () => checkOutsideTree(contentTo, config.root));
  for (const key of ["content_to", "content_output"]) {
    if (action !== "copy" || config.values[key] === undefined) continue;
    config.location.error([...config.path, key], `${key} works only with action: hardlink or symlink`);
  }
  return { action, output, contentTo, contentOutput };
}

function readExpressions(config: BlockConfig): string[] {
  const { expr }: Values = config.values;
  const body = readChoice(config, BODIES);
  if (expr === undefined) return body === undefined ? STATIC_SITE_DEFAULTS.expressions : [body];
  const bodyKey = Object.keys(BODIES).find((key) => config.values[key]);
  if (bodyKey) config.location.error([...config.path, "expr"], `expr conflicts with ${bodyKey}. Remove one.`);
  for (const text of listOf(expr)) checked(config, "expr", () => compileExpression(text));
  return listOf(expr);
}
