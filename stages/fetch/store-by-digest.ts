// The rule `storeByDigest`. To the rest of the stage, a name of shared content looks like a URL with a body of its own.
import { rmSync } from "node:fs";
import { type BodyRecord, isSameRecord, mergeSources, type VaultRecord } from "../../vault/record.ts";
import { contentKey, contentUrl, digestNamedBy, nameFor } from "../../vault/shared-content.ts";
import { isStaged } from "../../vault/state.ts";
import type { Tree } from "../../vault/tree.ts";
import type { FetchJob } from "./fetch-job.ts";
import { expectedSha256 } from "./integrity.ts";

/** The record that the job's URL would have if the shared content were its own. Else its real one. */
export function withSharedBody(job: FetchJob, old: VaultRecord | undefined, tree: Tree): VaultRecord | undefined {
  const content = storedContent(expectedSha256(job) ?? digestNamedBy(old), tree);
  if (!content) return old;
  // The validators may be those of another name.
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

/** The shared content, and then its name. */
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
  const isSound = record?.kind === "body" && !record.damaged && record.bodies.every((body) => tree.hasBodyFile(body));
  return isSound ? record : undefined;
}
