import { VaultError } from "../../core/error.ts";
import type { BodyRecord, RedirectRecord, VaultRecord } from "../../vault/record.ts";
import { redirectChain } from "../../vault/redirect-chain.ts";
import { acceptsOf } from "../../vault/representation.ts";
import type { Tree } from "../../vault/tree.ts";
import type { FetchJob } from "./fetch-job.ts";
import { checkHashes, namesHash } from "./integrity.ts";

/** The record to keep, if the origin need not be asked: what is held has the job's hash, or cannot have changed. */
export async function settled(
  job: FetchJob,
  old: VaultRecord | undefined,
  tree: Tree,
): Promise<BodyRecord | RedirectRecord | undefined> {
  if (!job.immutable && !namesHash(job)) return undefined;
  if (old?.kind === "body") return settledBodies(job, old, tree);
  if (old?.kind !== "redirect" || job.sha256 !== undefined) return undefined;
  const end = redirectChain(tree, "url", new URL(job.url)).at(-1)?.record;
  return end?.kind === "body" && (await settledBodies(job, end, tree)) ? old : undefined;
}

async function settledBodies(job: FetchJob, record: BodyRecord, tree: Tree): Promise<BodyRecord | undefined> {
  if (record.damaged) return undefined;
  const held = record.bodies.filter((body) => tree.hasBodyFile(body));
  if (!namesHash(job)) {
    const answered = held.flatMap(acceptsOf);
    return acceptsOf(job).every((accept) => answered.includes(accept)) ? record : undefined;
  }
  for (const body of held) {
    const checked = await checkHashes(body, job, tree);
    if (checked instanceof VaultError) continue;
    return { ...record, bodies: record.bodies.map((other) => (other === body ? checked : other)) };
  }
  return undefined;
}
