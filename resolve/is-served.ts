import { hash } from "node:crypto";
import { closeSync, readFileSync } from "node:fs";
import { findServedMirror } from "../vault/find-served-mirror.ts";
import { parseGitRequest } from "../vault/git-request.ts";
import { keyOf } from "../vault/layout.ts";
import { type LookupResult, MAX_CHECKED_BYTES } from "../vault/look-up.ts";
import type { MissedUrl } from "../vault/miss-log/logged-miss.ts";
import { acceptsOf } from "../vault/representation.ts";
import type { Tree } from "../vault/tree.ts";
import { lookUpRequest } from "./look-up-request.ts";

/** Whether the proxy could now serve every request of a logged miss. */
export function isServed(tree: Tree, miss: MissedUrl): boolean {
  const url = new URL(miss.href);
  const repository = miss.kind === "git" ? url : parseGitRequest(url)?.repository;
  if (repository && (findServedMirror(tree, repository) || tree.record(keyOf("git", repository))?.kind === "absent")) {
    return true;
  }
  return miss.kind === "url" && acceptsOf(miss).every((accept) => canServe(lookUpRequest(tree, url, accept).found));
}

function canServe(found: LookupResult | undefined): boolean {
  if (found?.kind !== "body") return found?.kind === "redirect" || found?.kind === "absent";
  try {
    if (found.unwanted) return false;
    if (found.sha256 === undefined || found.stats.size > MAX_CHECKED_BYTES) return true;
    return hash("sha256", readFileSync(found.fd)) === found.sha256;
  } finally {
    closeSync(found.fd);
  }
}
