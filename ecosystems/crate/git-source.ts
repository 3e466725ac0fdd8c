// A crate in a git repository. Its spec's version is the source as Cargo.lock writes it: `git+URL?branch=NAME`.
import { isObjectId } from "../../git/refs.ts";
import type { Repository } from "../shared/request.ts";
import type { DeclaredDependency } from "./manifest.ts";

/** The name for `cargo install --git URL`, which names no crate. */
export const ANY_CRATE = "_";

const PREFIXES = { branch: "refs/heads/", tag: "refs/tags/", rev: "" };
const SELECTORS = ["branch", "tag", "rev"] as const;

export interface GitSource {
  url: string;
  /** A ref, or a full or abbreviated commit id. If absent, the default branch is meant. */
  revision?: string;
}

export function formatGitSource(declared: DeclaredDependency): string {
  const key = SELECTORS.find((selector) => declared[selector]);
  return `git+${declared.git}${key ? `?${key}=${encodeURIComponent(declared[key] ?? "")}` : ""}`;
}

/** Undefined if it is some other source, or a version. */
export function parseGitSource(text: string): GitSource | undefined {
  const [, url, query, commit] = /^git\+([^?#]*)([^#]*)#?(.*)/s.exec(text) ?? [];
  if (url === undefined) return undefined;
  const given = new URLSearchParams(query);
  const key = SELECTORS.find((selector) => given.get(selector));
  return { url, revision: commit || (key && PREFIXES[key] + given.get(key)) };
}

export function repositoryOf({ url, revision }: GitSource): Repository {
  return revision && isObjectId(revision) ? { url, commit: revision } : { url };
}
