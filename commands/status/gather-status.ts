// These shapes are what `status --json` prints. Programs read them, so they keep their names.
import { explain, VaultError } from "../../core/error.ts";
import type { UrlKind } from "../../core/url.ts";
import type { Inputs } from "../../pipeline/input/types.ts";
import { stageSettings } from "../../pipeline/plan.ts";
import { checkStored } from "../../resolve/check-stored.ts";
import { nameOf } from "../../resolve/step.ts";
import { failureId, type LastSync, readLastSync, withoutSecrets } from "../../vault/last-sync.ts";
import type { Tree } from "../../vault/tree.ts";
import { entryStatus, type MissingReason, repositoryOf } from "./entry-status.ts";
import { type TreeTally, tallyTree } from "./tally-tree.ts";

export interface UnmetEntry {
  kind: UrlKind | "site" | "package";
  url: string;
  source: "list" | "miss";
  asked_by: string;
  redirects_to: string | null;
}

export interface MissingEntry extends UnmetEntry {
  reason: MissingReason;
  last_failure: string | null;
}

export interface TreeStatus extends TreeTally {
  version: 1;
  root: string;
  damaged: { kind: UrlKind; url: string }[];
  last_sync: LastSync | null;
  /** These three are null if no lists were read, which is different from nothing being missing. */
  entries: { total: number; held: number; lacking: number; absent: number } | null;
  lacking: MissingEntry[] | null;
  absent: UnmetEntry[] | null;
  warnings: string[];
}

/** Only reads, and needs no lock. */
export async function gatherStatus(
  tree: Tree,
  inputs: Inputs | undefined,
  earlierWarnings: string[],
): Promise<TreeStatus> {
  const warnings = [...earlierWarnings, ...(inputs?.warnings ?? [])];
  let lastSync: LastSync | undefined;
  try {
    lastSync = readLastSync(tree);
  } catch (error) {
    if (!(error instanceof VaultError)) throw error;
    warnings.push(explain(error));
  }
  return {
    version: 1,
    root: tree.root,
    ...tallyTree(tree),
    damaged: findDamaged(tree),
    last_sync: lastSync ?? null,
    ...(inputs ? await checkEntries(tree, inputs, lastSync) : { entries: null, lacking: null, absent: null }),
    warnings,
  };
}

function findDamaged(tree: Tree): TreeStatus["damaged"] {
  const damaged: TreeStatus["damaged"] = [];
  for (const record of tree.records.all('"damaged"')) {
    if (record.damaged)
      damaged.push({ kind: record.kind === "mirror" ? "git" : "url", url: withoutSecrets(record.url) });
  }
  return damaged.sort((a, b) => (a.url < b.url ? -1 : 1));
}

async function checkEntries(tree: Tree, inputs: Inputs, lastSync: LastSync | undefined) {
  const { config, listed, missed, listedPackages = [], missedPackages = [] } = inputs;
  const failures = new Map(lastSync?.failures.map(({ kind, url, detail }) => [failureId(kind, url), detail]));
  const settings = stageSettings(inputs);
  const lacking: MissingEntry[] = [];
  const absent: UnmetEntry[] = [];
  for (const source of ["list", "miss"] as const) {
    for (const entry of source === "list" ? listed : missed) {
      const { state, target } = entryStatus(tree, entry, settings);
      if (state === "stored") continue;
      const { kind, href, askedBy } = entry;
      const redirectsTo = target ? withoutSecrets(target.href) : null;
      const unmet: UnmetEntry = {
        kind: entry.site ? "site" : kind,
        url: withoutSecrets(href),
        source,
        asked_by: askedBy,
        redirects_to: redirectsTo,
      };
      const failure =
        failures.get(failureId(kind, target?.href ?? href)) ??
        failures.get(failureId("git", repositoryOf(entry)?.href ?? ""));
      if (state === "absent") absent.push(unmet);
      else lacking.push({ ...unmet, reason: state, last_failure: failure ?? null });
    }
    const packages = source === "list" ? listedPackages : missedPackages;
    const { complete } = await checkStored(tree, config.settings.packages, packages);
    const isOff = source === "miss" && config.settings.packages?.resolvesMisses === false;
    for (const request of packages.filter((_, index) => !complete[index])) {
      const url = nameOf(request);
      const last_failure = failures.get(failureId("url", url)) ?? null;
      const entry = { kind: "package", url, source, asked_by: request.askedBy, redirects_to: null } as const;
      lacking.push({ ...entry, reason: isOff ? "expand_off" : "lacks_files", last_failure });
    }
  }
  const total = listed.length + missed.length + listedPackages.length + missedPackages.length;
  const held = total - lacking.length - absent.length;
  return { entries: { total, held, lacking: lacking.length, absent: absent.length }, lacking, absent };
}
