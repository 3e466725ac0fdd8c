// The config's `organize:` block. It works like `url-vault archive organize`, but keeps state between runs.
import { filterKeys } from "../../archive/filter/filter-spec-from-keys.ts";
import type { Action, Candidate } from "../../archive/organize/candidate.ts";
import { type GivenLimits, LIMIT_FLAGS, limitsOf } from "../../archive/organize/limits.ts";
import { compileOutput } from "../../archive/output/compile-output.ts";
import schema from "../../schemas/config.schema.json" with { type: "json" };
import { SELF } from "../../vault/layout.ts";
import type { OrganizeListener, OrganizeSettings } from "../archive/organize-inputs.ts";
import type { BlockConfig, BlockReader, Item } from "./block.ts";
import type { BlockOutput } from "./block-state.ts";
import { type ItemRun, processChanged } from "./process-changed.ts";
import { checked, readFilter } from "./read-keys.ts";

type Settings = Pick<OrganizeSettings, "action" | "output" | "filter" | "replace">;

/** The block's keys, with the types that the schema allows. */
interface Values {
  action?: Action;
  output?: string;
  latest?: boolean;
  no_overwrite?: boolean;
  lazy?: boolean;
  inputs?: unknown;
}

export function readOrganizeBlock(config: BlockConfig): ReturnType<BlockReader> {
  const { location, path } = config;
  const keys = schema.definitions.organize.properties;
  const values: Values = config.values;
  const { action = keys.action.default as Action, output = keys.output.default, latest } = values;
  checked(config, "output", () => compileOutput(output));
  if (latest && action !== "symlink") location.error([...path, "latest"], "latest works only with action: symlink");
  if (latest && values.no_overwrite)
    location.error([...path, "latest"], "latest conflicts with no_overwrite. Remove one.");
  if (action === "move" && values.inputs === undefined) {
    location.error(
      [...path, "action"],
      "a tree's bodies cannot be moved. Use symlink, hardlink or copy, or set inputs.",
    );
  }
  const limits: GivenLimits = { lazy: values.lazy };
  for (const [flag, name] of Object.entries(LIMIT_FLAGS)) {
    limits[name] = config.values[flag.replaceAll("-", "_")] as number | undefined;
  }
  const settings: Settings = { action, output, filter: readFilter(config), replace: latest ? "older" : "never" };
  return {
    keys: [...Object.keys(keys), ...filterKeys()],
    settings,
    run: (run) => processChanged(run, (changed) => organizeItems(changed, settings, limits)),
  };
}

async function organizeItems(run: ItemRun, settings: Settings, limits: GivenLimits): Promise<void> {
  const { organizeInputs } = await import("../archive/organize-inputs.ts");
  const { to, input } = run.block;
  const items = new Map<string | undefined, Item>(run.items.map((item) => [item.id, item]));
  const claim = (outputs: { candidate: Candidate; path: string }[]): void => {
    // A moved file is the only copy of its input, so the block must never remove it.
    if (settings.action === "move") return;
    run.claim(
      outputs.map(({ candidate, path }) => {
        const item = items.get(candidate.id) as Item;
        return [item, { path, ...markOf(candidate, item, settings.action) }];
      }),
    );
  };
  const { format, sniff, errors } = input;
  const listener: OrganizeListener = {
    onPlanned: claim,
    onFound: (candidate, path) => claim([{ candidate, path }]),
    onDone: ({ kind }) => kind !== "merge" && run.onWritten(),
    onFailure: (message, id) => run.onFailure(message, items.get(id)),
    onFinished: (id) => run.onProcessed(items.get(id) as Item),
  };
  const load = { format, sniff, originalsIn: input.paths };
  await organizeInputs(run.items, { ...settings, ...load, to, errors, limits: limitsOf(limits) }, listener, {
    signal: run.signal,
  });
}

/**
 * How to recognize the output later. A copy of an archive may be the only one left, so it gets no mark and is never
 * removed.
 */
function markOf({ file }: Candidate, { file: root, record }: Item, action: Action): Omit<BlockOutput, "path"> {
  if (action === "symlink") return { link: file };
  if (record?.kind !== "body") return {};
  return {
    sha256: record.bodies.find(({ path }) => [path, `${path}/${SELF}`].includes(file.slice(root.length + 1)))?.sha256,
  };
}
