// The printed forms of a result. Programs read them, so they keep their shape.

import { existsSync } from "node:fs";
import { printable } from "../../core/printable.ts";
import { isCrawlJob } from "../../stages/crawl/crawl-job.ts";
import type { Job, Result, Status } from "../../stages/job.ts";
import { keyOf, pathOf, SELF } from "../../vault/layout.ts";
import { type Change, pathsOf } from "../../vault/record.ts";
import { contentKey, digestNamedBy } from "../../vault/shared-content.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Block } from "../blocks/block.ts";

export interface Shown extends Omit<Result, "status"> {
  status: Status | "planned";
}

/** What a job has just said of its body, which saves reading its record back. */
export interface Stored {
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
export interface Subject {
  kind: string;
  url: string;
  path: string;
  askedBy: string;
}

export function formatLine(subject: Subject, shown: Shown, json = false): string {
  return (json ? asJson : asText)(subject, shown);
}

export function jobSubject(job: Job, tree: Tree, stored: Stored = {}): Subject {
  const { url, askedBy } = job;
  if (isCrawlJob(job))
    return { kind: "site", url, path: job.site ? fileOf(storedKeyOf(job), stored, tree) : tree.root, askedBy };
  return { kind: job.key.endsWith("/") ? "git" : "url", url, path: fileOf(job.key, stored, tree), askedBy };
}

export function packageSubject(name: string, askedBy: string, tree: Tree): Subject {
  return { kind: "package", url: name, path: tree.root, askedBy };
}

/** A block's inputs stand where a job has its URL. */
export function blockSubject({ input, to, askedBy }: Block, tree: Tree): Subject {
  return { kind: "block", url: (input.paths ?? [tree.root]).join(", "), path: to, askedBy };
}

/** The key of what a job's URL names in the tree. */
export function storedKeyOf(job: Job): string {
  return isCrawlJob(job) && job.site ? keyOf("url", new URL(job.url)) : job.key;
}

function asText({ url, path }: Subject, { status, action, detail }: Shown): string {
  const said = status === "unchanged" || status === "absent" ? [status, detail].filter(Boolean).join(": ") : detail;
  return printable(`[${LABELS[status]}] ${action} ${url} -> ${path} :: ${said ?? "ok"}`);
}

function asJson({ kind, url, path, askedBy }: Subject, { status, action, detail, bytes = 0 }: Shown): string {
  const line = JSON.stringify({ status, kind, action, url, path, bytes, detail: detail ?? null, asked_by: askedBy });
  return line.replace(/[^ -~]/g, escapeUnprintable);
}

/** JSON leaves the C1 controls and the bidirectional overrides as they are, and a terminal obeys them. */
function escapeUnprintable(character: string): string {
  return printable(character) === character ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Where the job's body or mirror is, or else where it would go. */
function fileOf(key: string, { changes, storedAt }: Stored, tree: Tree): string {
  const path = storedAt ?? pathIn(changes?.find((change) => change.key === key) ?? tree.record(key), tree);
  const file = tree.absolute(path ?? pathOf(key));
  return existsSync(`${file}/${SELF}`) ? `${file}/${SELF}` : file;
}

function pathIn(record: Change | undefined, tree: Tree): string | undefined {
  const digest = record?.kind === "redirect" ? digestNamedBy(record) : undefined;
  return pathsOf(digest === undefined ? record : tree.record(contentKey(digest)))[0];
}
