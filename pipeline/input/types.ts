import type { ParsedUrl, UrlKind } from "../../core/url.ts";
import type { RootRequest } from "../../ecosystems/shared/request.ts";
import type { SiteRules } from "../../stages/crawl/crawl-job.ts";
import type { GitSwitches } from "../../stages/git-mirror/git-mirror-job.ts";
import type { StageSettings } from "../../stages/settings.ts";
import type { Block } from "../blocks/block.ts";

/** What `kind` may say in the config and the prefetch lists, besides the id of an ecosystem. */
export type UrlEntryKind = UrlKind | "site";

/** A validated URL, git or site entry from the config, a prefetch list or a miss log. */
export interface UrlEntry extends ParsedUrl, GitSwitches {
  kind: UrlKind;
  /** `file:line`, with the file as the user would type it. */
  askedBy: string;
  /** Lower-case hex. */
  sha256?: string;
  /** `accept`, which files give as one header or a list of them. */
  accepts?: string[];
  /** `exclude_refs`, which replaces the config's. */
  excludeRefs?: string[];
  /** For a git entry, the name that a lock file may use for it. */
  name?: string;
  /** Set for `kind: site`, which is an entry of kind url whose links are followed. */
  site?: SiteRules;
}

/** The config, checked, with defaults filled in and paths made absolute. */
export interface Config {
  file: string;
  settings: Omit<StageSettings, "listedHosts">;
  updatePeriodMs: number;
  maxParallel: number;
  maxPerHost: number;
  retries: number;
  maxRetryAfterMs: number;
  excludeRefs: string[];
  /** Files, folders or globs. */
  prefetchFiles: string[];
  requestFiles: string[];
  lockFiles?: string[];
  /** What runs after each sync. Only `loadInputs` reads them. */
  blocks?: Block[];
}

/** Everything that one cycle reads. */
export interface Inputs {
  config: Config;
  /** From the config and the prefetch lists, in the order written. */
  listed: UrlEntry[];
  /** From the miss logs: http and https only, and without `userinfo`. */
  missed: UrlEntry[];
  /** What the lists' packages and the lock files ask for. */
  listedPackages?: RootRequest[];
  /** What the miss logs' `packages` ask for. */
  missedPackages?: RootRequest[];
  /** Lines for standard error, each starting with its file and line. */
  warnings: string[];
  /** How many entries of miss logs were bad. Each has a line in `warnings`. */
  skipped: number;
}
