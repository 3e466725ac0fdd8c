// Describes a static site, as plain data. The `archive mirror` command and the `mirror:` config block each make a spec,
// and pass it to `buildStaticSite` in pipeline/archive/build-static-site.ts.

import type { FilterSpec } from "../filter/filter-table.ts";
import type { InputSpec } from "../input-spec.ts";
import { remapExpression } from "../scrub/remap-modes.ts";

export interface StaticSiteSpec {
  input: InputSpec;
  /** More inputs. Links may lead to their captures, but those are never roots. */
  boring: string[];
  /** Captures that do not pass this filter are ignored. */
  filter: FilterSpec;
  /** Also index captures that are incomplete, or are neither a success nor a redirect. */
  indexAll: boolean;
  /** Which captures to start from. */
  roots: FilterSpec;
  /** Also start from redirects and from unsuccessful captures. */
  queueAll: boolean;
  /** How many jumps from a root to follow. Requisites are always followed. */
  depth: number;
  /** Which visit of a URL to use. A number selects the visit nearest to that time, in milliseconds since 1970. */
  visit: "latest" | "oldest" | "all" | number;
  /** A page gets the requisites that were loaded with it. */
  hybrid: boolean;
  /** Their values, joined by `separator`, are a file's content. */
  expressions: string[];
  separator: string;
  to: string;
  /** An alias, or `format:` and a template. */
  output: string;
  /** Except with `copy`, content is stored once under its hash, and each name is a link to it. */
  action: "copy" | "hardlink" | "symlink";
  /** The default is `to`. */
  contentTo?: string;
  contentOutput: string;
  /** The default is absolute with `symlink`, and relative otherwise. */
  links?: "relative" | "absolute";
  /** What to do when a file with different content exists, unless the state shows that an earlier run wrote it. */
  existing: "fail" | "skip" | "overwrite";
  dryRun: boolean;
  /** In MiB: the limit for the bodies that are rendered at one time. A larger body is rendered alone. */
  maxMemory?: number;
}

export const DEFAULT_MAX_MEMORY = 1024;

export const STATIC_SITE_DEFAULTS: Omit<StaticSiteSpec, "input" | "to"> = {
  boring: [],
  filter: { given: {} },
  indexAll: false,
  roots: { given: {} },
  queueAll: false,
  depth: 0,
  visit: "latest",
  hybrid: false,
  expressions: [remapExpression("all")],
  separator: "\n",
  output: "hupq_n",
  action: "hardlink",
  contentOutput: "default",
  existing: "fail",
  dryRun: false,
};

/** What a run wrote, by each output's path relative to `to`. It is plain JSON. */
export type StaticSiteState = Record<string, OutputState>;

export interface OutputState {
  /** A hash of the capture and the options. */
  stamp: string;
  /** The URL as captured. */
  url: string;
  /** The `num` in its name. */
  num?: number;
  /**
   * Each link, without its fragment, and the path that it led to (relative to `to`), or null if the site did not have
   * it.
   */
  links: [url: string, role: "jump" | "action" | "requisite", target: string | null][];
  /** Only with `hardlink` and `symlink`: the content file, relative to `contentTo`. */
  content?: string;
}

export interface StaticSiteOptions {
  signal?: AbortSignal;
  /**
   * The state from the last run. An output is rendered only if it is missing, or if its stamp or a link's target has
   * changed. The outputs listed here may be replaced, whatever `existing` says. Pass `{}` on the first run, because no
   * state is returned without it.
   */
  state?: StaticSiteState;
  /** Called when a file is created or replaced, or would be in a dry run. `path` is absolute. */
  onWritten?(file: { path: string; url: string; isReplaced: boolean }): void;
  /** Called when an input or an output fails. It may throw to end the run. By default `input.errors` applies. */
  onFailure?(message: string): void;
  onProgress?(progress: StaticSiteProgress): void;
  /** The worker's entry file. The default is the built one. */
  workerFile?: string;
}

export interface StaticSiteProgress {
  indexed: number;
  /** Grows as links are followed. */
  queued: number;
  done: number;
}

export interface StaticSiteResult {
  /** Outputs whose expressions were evaluated. */
  rendered: number;
  written: number;
  unchanged: number;
  /** An output that is in the old state but not in this one is no longer needed. The caller may remove it. */
  state: StaticSiteState;
}
