// The config's `mirror:` block. It works like `url-vault archive mirror`, but keeps state between runs.
import { compileExpression } from "../../archive/expression/compile-expression.ts";
import { filterKeys } from "../../archive/filter/filter-spec-from-keys.ts";
import type { FilterSpec } from "../../archive/filter/filter-table.ts";
import { refuseTree } from "../../archive/organize/output-folder.ts";
import { compileOutput } from "../../archive/output/compile-output.ts";
import { REQUEST_BODY, RESPONSE_BODY } from "../../archive/print/columns.ts";
import { remapExpression } from "../../archive/scrub/remap-modes.ts";
import { compileContentName } from "../../archive/static-site/content-name.ts";
import { MIRROR_DEFAULTS, type MirrorSpec } from "../../archive/static-site/spec.ts";
import { parseInterval } from "../../archive/visits/parse-interval.ts";
import { listOf } from "../../core/schema-errors.ts";
import schema from "../../schemas/config.schema.json" with { type: "json" };
import type { OneOrMany } from "../input/read-values.ts";
import type { BlockReader, WrittenBlock } from "./block.ts";
import { checked, readChoice, readFilter, readPaths } from "./read-keys.ts";
import type { MirrorSettings } from "./update-static-site.ts";

type Visit = Pick<MirrorSpec, "visit" | "hybrid">;

/** The block's keys, with the types that the schema allows. */
interface Values {
  action?: MirrorSpec["action"];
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

export function readMirrorBlock(written: WrittenBlock): ReturnType<BlockReader> {
  const values: Values = written.values;
  const usual = MIRROR_DEFAULTS;
  if (written.values.overwrite_dangerously) {
    const message = "a block replaces only the files that it made. Remove the others yourself, or set skip_existing.";
    written.place.error([...written.path, "overwrite_dangerously"], message);
  }
  const settings: MirrorSettings = {
    ...usual,
    ...readVisit(written),
    ...readOutput(written),
    boring: readPaths(written, "boring") ?? [],
    filter: readFilter(written),
    indexAll: readChoice(written, INDEXED) ?? usual.indexAll,
    roots: readRoots(written),
    queueAll: readChoice(written, QUEUED) ?? usual.queueAll,
    depth: values.depth ?? usual.depth,
    expressions: readExpressions(written),
    separator: readChoice(written, SEPARATORS) ?? usual.separator,
    links: readChoice(written, LINKS),
    existing: readChoice(written, EXISTING) ?? usual.existing,
  };
  return {
    keys: [
      ...Object.keys(schema.definitions.mirror.properties),
      ...CHOICE_KEYS,
      ...filterKeys(),
      ...filterKeys("root"),
    ],
    settings,
    run: async (run) => (await import("./update-static-site.ts")).updateMirror(run, settings),
  };
}

function readRoots(written: WrittenBlock): FilterSpec {
  const { root }: Values = written.values;
  const roots = readFilter(written, "root");
  if (root !== undefined) roots.given["url-prefix"] = [...(roots.given["url-prefix"] ?? []), ...listOf(root)];
  return roots;
}

function readVisit(written: WrittenBlock): Visit | undefined {
  const values: Values = written.values;
  let chosen = readChoice(written, VISITS);
  let chosenKey = Object.keys(VISITS).find((key) => written.values[key]);
  for (const key of ["nearest", "nearest_hybrid"] as const) {
    if (values[key] === undefined) continue;
    if (chosenKey) written.place.error([...written.path, key], `${key} conflicts with ${chosenKey}. Remove one.`);
    const interval = checked(written, key, () => parseInterval(String(values[key])));
    chosen = interval && { visit: interval.middle, hybrid: key === "nearest_hybrid" };
    chosenKey = key;
  }
  return chosen;
}

function readOutput(written: WrittenBlock): Pick<MirrorSpec, "action" | "output" | "contentOutput" | "contentTo"> {
  const values: Values = written.values;
  const { action = MIRROR_DEFAULTS.action, output = MIRROR_DEFAULTS.output } = values;
  const contentOutput = values.content_output ?? MIRROR_DEFAULTS.contentOutput;
  const [contentTo] = readPaths(written, "content_to") ?? [];
  checked(written, "output", () => compileOutput(output));
  checked(written, "content_output", () => compileContentName(contentOutput));
  if (contentTo && written.root) checked(written, "content_to", () => refuseTree(contentTo, written.root));
  for (const key of ["content_to", "content_output"]) {
    if (action !== "copy" || written.values[key] === undefined) continue;
    written.place.error([...written.path, key], `${key} works only with action: hardlink or symlink`);
  }
  return { action, output, contentTo, contentOutput };
}

function readExpressions(written: WrittenBlock): string[] {
  const { expr }: Values = written.values;
  const body = readChoice(written, BODIES);
  if (expr === undefined) return body === undefined ? MIRROR_DEFAULTS.expressions : [body];
  const bodyKey = Object.keys(BODIES).find((key) => written.values[key]);
  if (bodyKey) written.place.error([...written.path, "expr"], `expr conflicts with ${bodyKey}. Remove one.`);
  for (const text of listOf(expr)) checked(written, "expr", () => compileExpression(text));
  return listOf(expr);
}
