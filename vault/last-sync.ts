// A sync's summary, for `status`. These shapes are stored and printed: see docs/formats/json-output.md before changing
// one.
import { readFileSync } from "node:fs";
import { explain, isMissing, VaultError } from "../core/error.ts";
import { replaceFile } from "../core/flush.ts";
import { isMapping } from "../core/schema-errors.ts";
import type { UrlKind } from "../core/url.ts";
import { withoutCredentials } from "../core/url-credentials.ts";
import { secretParameter } from "./miss-log/secret-parameter.ts";
import { LAST_SYNC_FILE } from "./state.ts";
import type { Tree } from "./tree.ts";

const VERSION = 1;
const MAX_FAILURES = 1000;
const MAX_DETAIL_LENGTH = 500;

export interface SyncFailure {
  kind: UrlKind | "block";
  /** For a block, its `to`. */
  url: string;
  asked_by: string;
  detail: string;
  failed_at: string;
}

export interface LastSync {
  started_at: string;
  ended_at: string;
  /** A watcher runs cycles for new entries between its full ones. */
  scope: "full" | "new_entries";
  interrupted: boolean;
  /** When a full cycle last ran to its end. */
  full_ended_at: string | null;
  counts: Record<string, number>;
  bytes: number;
  /** The failures since that full cycle began, except those that have succeeded since. */
  failures: SyncFailure[];
  failures_omitted: number;
}

/** Undefined if no cycle has left one. Throws if it cannot be read. */
export function readLastSync(tree: Tree): LastSync | undefined {
  const file = tree.absolute(LAST_SYNC_FILE);
  let stored: unknown;
  try {
    stored = JSON.parse(readFileSync(file, "utf8"));
  } catch (error) {
    if (isMissing(error)) return undefined;
    if (!(error instanceof SyntaxError)) throw new VaultError("input", explain(error), { cause: error });
  }
  const { version, ...rest } = isMapping(stored) ? stored : {};
  if (version === VERSION && isLastSync(rest)) return rest;
  throw typeof version === "number" && version > VERSION
    ? new VaultError("input", `${file}: it has version ${version}, which is too new`, {
        hint: "Upgrade url-vault on this machine.",
      })
    : new VaultError("input", `${file}: it is damaged`, { hint: "The next sync replaces it." });
}

/** Gathers one cycle's failures, for the writer of the tree. */
export class SyncNotes {
  readonly #tree: Tree;
  readonly #startedAt = new Date().toISOString();
  readonly #before: LastSync | undefined;
  /** Failures from earlier cycles that have not been retried yet. */
  readonly #earlier: Map<string, SyncFailure>;
  readonly #failures = new Map<string, SyncFailure>();

  constructor(tree: Tree) {
    this.#tree = tree;
    try {
      this.#before = readLastSync(tree);
    } catch {
      // It is about to be replaced.
    }
    this.#earlier = new Map(this.#before?.failures.map((failure) => [idOf(failure), failure]));
  }

  note(job: { key: string; url: string; askedBy: string }, result: { status: string; detail?: string }): void {
    const failed = result.status === "failed";
    if (!failed && this.#earlier.size + this.#failures.size === 0) return;
    const kind = job.key.endsWith("/") ? "git" : "url";
    const id = failureId(kind, job.url);
    this.#earlier.delete(id);
    this.#failures.delete(id);
    if (failed) this.#add(kind, job.url, job.askedBy, result.detail);
  }

  /** A block retries everything that failed before, and can report several failures. */
  noteBlock({ to, askedBy }: { to: string; askedBy: string }, result: { status: string; detail?: string }): void {
    for (const [id, { kind, url }] of this.#earlier) if (kind === "block" && url === to) this.#earlier.delete(id);
    if (result.status === "failed") this.#add("block", to, askedBy, result.detail);
  }

  /** Never throws, since the tree works without this file. */
  async save({ scope, interrupted, counts, bytes }: Pick<LastSync, "scope" | "interrupted" | "counts" | "bytes">) {
    const tree = this.#tree;
    const now = new Date().toISOString();
    const triedAll = scope === "full" && !interrupted;
    const failures = [...this.#failures.values(), ...(triedAll ? [] : this.#earlier.values())];
    const omittedBefore = triedAll ? 0 : (this.#before?.failures_omitted ?? 0);
    const sync: LastSync = {
      started_at: this.#startedAt,
      ended_at: now,
      scope,
      interrupted,
      full_ended_at: triedAll ? now : (this.#before?.full_ended_at ?? null),
      counts,
      bytes,
      failures: failures.slice(0, MAX_FAILURES),
      // Not the sum, since those omitted before may be the ones that have failed again.
      failures_omitted: Math.max(omittedBefore, failures.length - MAX_FAILURES),
    };
    try {
      const text = `${JSON.stringify({ version: VERSION, ...sync }, undefined, 2)}\n`;
      await replaceFile(tree.absolute(LAST_SYNC_FILE), text, tree.absolute(tree.stagingPath()));
    } catch {
      // Most likely the disk is full, which the cycle has already reported.
    }
  }

  #add(kind: SyncFailure["kind"], url: string, askedBy: string, detail = ""): void {
    const failure = {
      kind,
      url: withoutSecrets(url),
      asked_by: askedBy,
      detail: withoutSecrets(detail).slice(0, MAX_DETAIL_LENGTH),
      failed_at: new Date().toISOString(),
    };
    this.#failures.set(idOf(failure), failure);
  }
}

/** An id that is the same for an entry and for the stored failure of its job. */
export function failureId(kind: SyncFailure["kind"], url: string): string {
  return `${kind} ${withoutSecrets(url)}`;
}

/** Removes passwords from the URLs in a text, and any query that contains a token or a signature. */
export function withoutSecrets(text: string): string {
  return text.replace(/\bhttps?:\/\/\S+/g, (written) => {
    const url = URL.parse(written);
    const safe = url && !url.username && !url.password ? written : withoutCredentials(written);
    return url && secretParameter(url) === undefined ? safe : safe.replace(/\?.*/, "?…");
  });
}

function idOf({ kind, url, detail }: SyncFailure): string {
  return kind === "block" ? `${failureId(kind, url)} ${detail}` : failureId(kind, url);
}

function isLastSync(value: object): value is LastSync {
  const sync: Partial<Record<keyof LastSync, unknown>> = value;
  const isText = (item: unknown): boolean => typeof item === "string";
  const isFailure = (item: unknown): boolean =>
    isMapping(item) && [item.kind, item.url, item.asked_by, item.detail, item.failed_at].every(isText);
  return (
    [sync.started_at, sync.ended_at, sync.scope, sync.full_ended_at ?? ""].every(isText) &&
    isMapping(sync.counts) &&
    [sync.bytes, sync.failures_omitted, ...Object.values(sync.counts)].every(Number.isFinite) &&
    Array.isArray(sync.failures) &&
    sync.failures.every(isFailure)
  );
}
