import { closeSync } from "node:fs";
import { chooseBody } from "./choose-body.ts";
import { type OpenFile, openBody } from "./open-body.ts";
import { guessHeaders, openUnrecorded } from "./open-unrecorded.ts";
import { type AbsentRecord, type Body, isSameRecord, type RedirectRecord } from "./record.ts";
import { contentKey, contentUrl, digestNamedBy } from "./shared-content.ts";
import type { Tree } from "./tree.ts";

export interface FoundBody extends OpenFile, Pick<Body, "status" | "headers"> {
  kind: "body";
  /** Absent for a file that has no record. */
  sha256?: string;
  /** The URL has several representations. */
  varies: boolean;
  /** The client's `Accept` header excludes this body, and the origin was never sent that header. */
  unwanted: boolean;
  withholding?: Withholding;
}

/** A package index, and its record's `withheld`. */
export interface Withholding {
  url: URL;
  body: Body;
  items: readonly string[];
}

/** A record whose file is missing or has another size, or that `verify` has marked. */
export interface DamagedBody {
  kind: "damaged";
  path: string;
}

export type LookupResult = FoundBody | RedirectRecord | AbsentRecord | DamagedBody;

/** A body up to this size is checked against its hash before it is served. */
export const MAX_CHECKED_BYTES = 256 * 1024;

/** Enough tries, since a commit changes a URL at most twice while it is being opened. */
const TRIES = 4;

/**
 * Looks up a URL, safely even while a writer runs. A body is returned as an open file, with the headers that match it.
 */
export function lookUp(tree: Tree, url: URL, key: string, accept: string | undefined): LookupResult | undefined {
  let record = tree.current(key);
  for (let tries = 1; record?.kind === "body"; tries++) {
    const { body, unwanted } = chooseBody(record.bodies, accept);
    if (record.damaged) return { kind: "damaged", path: body.path };
    const opened = openBody(tree, body.path);
    const after = tree.current(key);
    if (isSameRecord(record, after) || tries === TRIES) {
      const match = opened && (opened.stats.size === body.size ? body : earlierBody(tree, key, body, opened));
      if (match) {
        const { status, headers, sha256 } = match;
        const withholding = record.withheld?.length ? { url, body: match, items: record.withheld } : undefined;
        const varies = record.bodies.length > 1;
        return { kind: "body", ...opened, status, headers, sha256, varies, unwanted, withholding };
      }
      if (opened) closeSync(opened.fd);
      return { kind: "damaged", path: body.path };
    }
    if (opened) closeSync(opened.fd);
    record = after;
  }
  const digest = digestNamedBy(record);
  if (digest !== undefined) return lookUpContent(tree, digest);
  if (record?.kind === "redirect") return record;
  const opened = openUnrecorded(tree, url, key);
  if (!opened) return record?.kind === "absent" ? record : undefined;
  return { kind: "body", ...opened, status: 200, headers: guessHeaders(url, opened), varies: false, unwanted: false };
}

/** Shared content is served under the requested URL, whatever type the client accepts. */
function lookUpContent(tree: Tree, digest: string): FoundBody | DamagedBody {
  const key = contentKey(digest);
  const found = tree.current(key)?.kind === "body" ? lookUp(tree, contentUrl(digest), key, undefined) : undefined;
  return found?.kind === "body" ? found : { kind: "damaged", path: key };
}

/** rsync copies `.url-vault/` first, so for a while the file matches an earlier line of the records. */
function earlierBody(tree: Tree, key: string, { path }: Body, { stats }: OpenFile): Body | undefined {
  const fits = (body: Body): boolean => body.path === path && body.size === stats.size;
  const earlier = tree.records.findLast(
    key,
    (change) => change.key === key && change.kind === "body" && change.bodies.some(fits),
  );
  return earlier?.kind === "body" ? earlier.bodies.find(fits) : undefined;
}
