// These shapes are what `status --json` prints. Programs read them, so they keep their names.
import { explain, VaultError } from "../../core/error.ts";
import { failureId, type LastSync, readLastSync, withoutSecrets } from "../../vault/last-sync.ts";
import type { Tree } from "../../vault/tree.ts";
import type { UrlKind } from "../../vault/url.ts";
import type { EntryKind, Inputs } from "../input/types.ts";
import { judgeEntry, type Lack, repositoryOf } from "./judge-entry.ts";
import { type TreeTally, tallyTree } from "./tally-tree.ts";

export interface UnmetEntry {
  kind: EntryKind;
  url: string;
  source: "list" | "miss";
  asked_by: string;
  redirects_to: string | null;
}

export interface LackingEntry extends UnmetEntry {
  reason: Lack;
  last_failure: string | null;
}

export interface TreeStatus extends TreeTally {
  version: 1;
  root: string;
  damaged: { kind: UrlKind; url: string }[];
  last_sync: LastSync | null;
  /** These three are null if no lists were read, which is not the same as nothing lacking. */
  entries: { total: number; held: number; lacking: number; absent: number } | null;
  lacking: LackingEntry[] | null;
  absent: UnmetEntry[] | null;
  warnings: string[];
}

/** Only reads, and needs no lock. */
export function gatherStatus(tree: Tree, inputs: Inputs | undefined, said: string[]): TreeStatus {
  const warnings = [...said, ...(inputs?.warnings ?? [])];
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
    ...(inputs ? judgeEntries(tree, inputs, lastSync) : { entries: null, lacking: null, absent: null }),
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

function judgeEntries(tree: Tree, { listed, missed }: Inputs, lastSync: LastSync | undefined) {
  const failures = new Map(lastSync?.failures.map(({ kind, url, detail }) => [failureId(kind, url), detail]));
  const lacking: LackingEntry[] = [];
  const absent: UnmetEntry[] = [];
  for (const source of ["list", "miss"] as const) {
    for (const entry of source === "list" ? listed : missed) {
      const { state, target } = judgeEntry(tree, entry);
      if (state === "held") continue;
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
  }
  const total = listed.length + missed.length;
  const held = total - lacking.length - absent.length;
  return { entries: { total, held, lacking: lacking.length, absent: absent.length }, lacking, absent };
}
