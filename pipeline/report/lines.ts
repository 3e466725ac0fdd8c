// The printed forms of a result. Programs parse them, so their format must not change.

import { existsSync } from "node:fs";
import { printable } from "../../core/printable.ts";
import { isCrawlJob } from "../../stages/crawl/crawl-job.ts";
import type { Job, Result, Status } from "../../stages/job.ts";
import { keyOf, pathOf, SELF } from "../../vault/layout.ts";
import { type Change, pathsOf } from "../../vault/record.ts";
import { contentKey, digestNamedBy } from "../../vault/shared-content.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Block } from "../blocks/block.ts";

export interface LineResult extends Omit<Result, "status"> {
  status: Status | "planned";
}

/** Where a job's outcome says that its body is. This saves reading the record again. */
export interface BodyLocation {
  changes?: Change[];
  storedAt?: string;
}

const LABELS = {
  new: "OK",
  changed: "OK",
  unchanged: "OK",
  absent: "OK",
  skipped: "SKIP",
  failed: "ERROR",
  planned: "PLAN",
};

/** What a line is about. */
export interface LineSubject {
  kind: string;
  url: string;
  path: string;
  askedBy: string;
}

export function formatLine(subject: LineSubject, result: LineResult, json = false): string {
  return (json ? asJson : asText)(subject, result);
}

export function jobSubject(job: Job, tree: Tree, stored: BodyLocation = {}): LineSubject {
  const { url, askedBy } = job;
  if (isCrawlJob(job))
    return { kind: "site", url, path: job.site ? fileOf(storedKeyOf(job), stored, tree) : tree.root, askedBy };
  return { kind: job.key.endsWith("/") ? "git" : "url", url, path: fileOf(job.key, stored, tree), askedBy };
}

export function packageSubject(name: string, askedBy: string, tree: Tree): LineSubject {
  return { kind: "package", url: name, path: tree.root, askedBy };
}

/** A block's line shows its inputs where a job's line shows the URL. */
export function blockSubject({ input, to, askedBy }: Block, tree: Tree): LineSubject {
  return { kind: "block", url: (input.paths ?? [tree.root]).join(", "), path: to, askedBy };
}

/** The key of the record for a job's URL. */
export function storedKeyOf(job: Job): string {
  return isCrawlJob(job) && job.site ? keyOf("url", new URL(job.url)) : job.key;
}

function asText({ url, path }: LineSubject, { status, action, detail }: LineResult): string {
  const text = status === "unchanged" || status === "absent" ? [status, detail].filter(Boolean).join(": ") : detail;
  return printable(`[${LABELS[status]}] ${action} ${url} -> ${path} :: ${text ?? "ok"}`);
}

function asJson({ kind, url, path, askedBy }: LineSubject, { status, action, detail, bytes = 0 }: LineResult): string {
  const line = JSON.stringify({ status, kind, action, url, path, bytes, detail: detail ?? null, asked_by: askedBy });
  return line.replace(/[^ -~]/g, escapeUnprintable);
}

/** JSON leaves the C1 controls and the bidirectional overrides as they are, and a terminal obeys them. */
function escapeUnprintable(character: string): string {
  return printable(character) === character ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** The path of the job's body or git mirror, or the path that it would get. */
function fileOf(key: string, { changes, storedAt }: BodyLocation, tree: Tree): string {
  const path = storedAt ?? pathIn(changes?.find((change) => change.key === key) ?? tree.record(key), tree);
  const file = tree.absolute(path ?? pathOf(key));
  return existsSync(`${file}/${SELF}`) ? `${file}/${SELF}` : file;
}

function pathIn(record: Change | undefined, tree: Tree): string | undefined {
  const digest = record?.kind === "redirect" ? digestNamedBy(record) : undefined;
  return pathsOf(digest === undefined ? record : tree.record(contentKey(digest)))[0];
}
