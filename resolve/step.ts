// The input and the result of one run of a resolver. Both pass between threads, so they are plain JSON data.
import type { Download, PackageSpec, Repository, Request, RootRequest } from "../ecosystems/shared/request.ts";
import type { ResolvedPackage } from "../ecosystems/shared/resolver.ts";
import { describePackage } from "../vault/package-spec.ts";
import type { Status } from "../vault/record.ts";

/** A URL that a client missed, and that may belong to a package. */
export interface Miss {
  url: string;
  accept?: string;
  /** The `Accept` headers in the miss log, as the clients sent them. */
  loggedAccepts?: string[];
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
  /** True if it comes from the operator's lists or lock files, and false if it comes from a miss log. */
  trusted: boolean;
  /**
   * By id, how the fetches of earlier runs ended. When checking the tree offline, this is undefined and every fetch
   * counts as done.
   */
  ended?: Record<string, FetchState>;
}

export interface StepResult {
  /** By id, the fetches that the resolver requested and that are not in `ended`. */
  fetches: Record<string, Fetch>;
  /** The resolver needs one of those fetches to continue, and must be run again when they have ended. */
  isWaiting: boolean;
  /** The ids of the downloads that the package needs to be complete. */
  required: string[];
  dependencies: { spec: PackageSpec; optional?: boolean }[];
  /** The index items to release once the package is complete. */
  releases: { index: string; item: string }[];
  /** URLs to keep from `prune`. */
  kept: string[];
  packages: ResolvedPackage[];
  warnings?: string[];
  /** Why the request cannot be resolved. */
  error?: string;
  /** The package is incomplete because of a limit, or because of a failure that has its own result line. */
  isStopped?: boolean;
}

export type Root = RootRequest | { miss: Miss; askedBy: string };

/** Equal for two roots that request the same thing, wherever they are written. */
export function rootId(root: Root): string {
  return JSON.stringify({ ...root, askedBy: undefined, alongsideAskedBy: undefined });
}

export function emptyResult(): StepResult {
  return { fetches: {}, isWaiting: false, required: [], dependencies: [], releases: [], kept: [], packages: [] };
}

/** A name for messages. It leaves out the parts of a URL that may contain a secret. */
export function nameOf(subject: Subject): string {
  if ("spec" in subject) return describePackage(subject.spec);
  const named = "miss" in subject ? subject.miss : "download" in subject ? subject.download : subject.repository;
  const url = URL.parse(named.url);
  return url ? `${url.protocol}//${url.host}${url.pathname}` : "a dependency";
}
