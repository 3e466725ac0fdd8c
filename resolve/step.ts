// One run of a resolver, and what came of it. Both pass between threads, so they are plain JSON data.
import type { Download, PackageSpec, Repository, Request } from "../ecosystems/shared/request.ts";
import type { ResolvedPackage } from "../ecosystems/shared/resolver.ts";
import { describePackage } from "../vault/package-spec.ts";
import type { Status } from "../vault/record.ts";

/** A URL that a client missed, and that may be a package's. */
export interface Miss {
  url: string;
  accept?: string;
  /** It is from an earlier trip: no miss log names it any more. */
  isEarlier: boolean;
}

/** What a resolver is run on. */
export type Subject = Request | { miss: Miss };

/** What a resolver can ask the sync to fetch. */
export type Fetch = { download: Download } | { repository: Repository } | { indexSet: { kind: string; url: string } };

/** How a fetch ended. */
export type FetchState = "done" | Status;

export interface Step {
  subject: Subject;
  /** It goes back to the operator's lists or lock files, not to a miss log. */
  trusted: boolean;
  /** By id, the fetches that earlier runs asked for. Absent with no network: every fetch then counts as done. */
  ended?: Record<string, FetchState>;
}

export interface StepResult {
  /** By id, the fetches that it asked for and that are not in `ended`. */
  fetches: Record<string, Fetch>;
  /** It needs one of them to go on, and must be run again when they have ended. */
  isWaiting: boolean;
  /** The ids of the downloads without which it is not complete. */
  required: string[];
  dependencies: { spec: PackageSpec; optional?: boolean }[];
  /** What may be released once it is complete. */
  releases: { index: string; item: string }[];
  /** URLs to keep from `prune`. */
  kept: string[];
  packages: ResolvedPackage[];
  /** Why it cannot be met. */
  error?: string;
  /** A limit, or a failure that has its own result line, has left it incomplete. */
  isStopped?: boolean;
}

export function emptyResult(): StepResult {
  return { fetches: {}, isWaiting: false, required: [], dependencies: [], releases: [], kept: [], packages: [] };
}

/** For people. It leaves out what may contain a secret. */
export function nameOf(subject: Subject): string {
  if ("spec" in subject) return describePackage(subject.spec);
  const named = "miss" in subject ? subject.miss : "download" in subject ? subject.download : subject.repository;
  const url = URL.parse(named.url);
  return url ? `${url.protocol}//${url.host}${url.pathname}` : "a dependency";
}
