import { VaultError } from "../../core/error.ts";
import type { BodyRecord, RedirectRecord, VaultRecord } from "../../vault/record.ts";
import { redirectChain } from "../../vault/redirect-chain.ts";
import { acceptsOf } from "../../vault/representation.ts";
import type { Tree } from "../../vault/tree.ts";
import type { FetchJob } from "./fetch-job.ts";
import { checkHashes, hasExpectedHash } from "./integrity.ts";

/** The record to keep if no request is needed, because the stored body has the expected hash or cannot change. */
export async function reusableRecord(
  job: FetchJob,
  old: VaultRecord | undefined,
  tree: Tree,
): Promise<BodyRecord | RedirectRecord | undefined> {
  if (!job.immutable && !hasExpectedHash(job)) return undefined;
  if (old?.kind === "body") return reusableBodies(job, old, tree);
  if (old?.kind !== "redirect" || job.sha256 !== undefined) return undefined;
  const end = redirectChain(tree, "url", new URL(job.url)).at(-1)?.record;
  return end?.kind === "body" && (await reusableBodies(job, end, tree)) ? old : undefined;
}

async function reusableBodies(job: FetchJob, record: BodyRecord, tree: Tree): Promise<BodyRecord | undefined> {
  if (record.damaged) return undefined;
  const stored = record.bodies.filter((body) => tree.hasBodyFile(body));
  if (!hasExpectedHash(job)) {
    const covered = stored.flatMap(acceptsOf);
    return acceptsOf(job).every((accept) => covered.includes(accept)) ? record : undefined;
  }
  for (const body of stored) {
    const checked = await checkHashes(body, job, tree);
    if (checked instanceof VaultError) continue;
    return { ...record, bodies: record.bodies.map((other) => (other === body ? checked : other)) };
  }
  return undefined;
}
