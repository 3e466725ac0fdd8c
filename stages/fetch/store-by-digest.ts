// Implements the rule `storeByDigest`. The rest of the fetch stage sees a URL that points to shared content as a URL
// with its own body.
import { rmSync } from "node:fs";
import { type BodyRecord, isSameRecord, mergeSources, type VaultRecord } from "../../vault/record.ts";
import { contentKey, contentUrl, digestNamedBy, nameFor } from "../../vault/shared-content.ts";
import { isStaged } from "../../vault/state.ts";
import type { Tree } from "../../vault/tree.ts";
import type { FetchJob } from "./fetch-job.ts";
import { expectedSha256 } from "./integrity.ts";

/**
 * The record that the job's URL would have if the shared content were its own body. Without such content, its real
 * record.
 */
export function withSharedBody(job: FetchJob, old: VaultRecord | undefined, tree: Tree): VaultRecord | undefined {
  const content = storedContent(expectedSha256(job) ?? digestNamedBy(old), tree);
  if (!content) return old;
  // The validators may come from another URL with the same content.
  const bodies = content.bodies.map(({ headers: { etag: _, "last-modified": __, ...headers }, ...body }) => ({
    ...body,
    headers,
    accepts: job.accepts,
  }));
  const { key, url } = job;
  return { kind: "body", key, url, sources: old?.sources ?? [], fetched: old?.fetched ?? content.fetched, bodies };
}

/** What to commit in place of `record`. Undefined if the tree has all of it already. */
export function sharedChanges(record: VaultRecord, tree: Tree): VaultRecord[] | undefined {
  const changes = split(record, tree).filter((part) => !isSameRecord(tree.record(part.key), part));
  return changes.length > 0 ? changes : undefined;
}

/** Splits a record into one for the shared content and one for the URL that points to it. */
function split(record: VaultRecord, tree: Tree): VaultRecord[] {
  const [body, second] = record.kind === "body" ? record.bodies : [];
  if (!body || second) return [record];
  const { key, url, sources, fetched } = record;
  const stored = storedContent(body.sha256, tree);
  // A body that the URL got before it had this rule stays where it is.
  if (!stored && !isStaged(body.path)) return [record];
  if (stored && isStaged(body.path)) rmSync(tree.absolute(body.path));
  const content: BodyRecord = stored ?? {
    kind: "body",
    key: contentKey(body.sha256),
    url: contentUrl(body.sha256).href,
    sources: [],
    fetched,
    bodies: [{ ...body, accepts: undefined, finalUrl: undefined }],
  };
  return [
    { ...content, sources: mergeSources(content.sources, sources) },
    { key, url, sources, fetched, ...nameFor(body.sha256) },
  ];
}

function storedContent(sha256: string | undefined, tree: Tree): BodyRecord | undefined {
  const record = sha256 === undefined ? undefined : tree.record(contentKey(sha256));
  const isIntact = record?.kind === "body" && !record.damaged && record.bodies.every((body) => tree.hasBodyFile(body));
  return isIntact ? record : undefined;
}
