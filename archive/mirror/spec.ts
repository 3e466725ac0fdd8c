// What to mirror, and how. All of it is plain data: the command and the config's block each make a spec, and call
//
//   runMirror(spec: MirrorSpec, options?: MirrorOptions): Promise<MirrorResult>    (pipeline/archive/mirror-inputs.ts)

import type { FilterSpec } from "../filter/filter-table.ts";
import type { InputSpec } from "../input-spec.ts";
import { remapExpression } from "../scrub/remap-modes.ts";

export interface MirrorSpec {
  input: InputSpec;
  /** Further inputs, which links may lead to, but which give no roots. */
  boring: string[];
  /** Which captures exist for the mirror at all. */
  filter: FilterSpec;
  /** Also captures that are incomplete, or neither a success nor a redirect. */
  indexAll: boolean;
  /** Which captures to start from. */
  roots: FilterSpec;
  /** Also start from redirects and from captures that are no success. */
  queueAll: boolean;
  /** How many jumps from a root to follow. Requisites are always followed. */
  depth: number;
  /** Which visit of a URL; a number is the time to be nearest to, in milliseconds since 1970. */
  visit: "latest" | "oldest" | "all" | number;
  /** A page gets the requisites that are nearest to it in time. */
  hybrid: boolean;
  /** Their values, joined by `separator`, are a file's content. */
  expressions: string[];
  separator: string;
  to: string;
  /** An alias, or `format:` and a template. */
  output: string;
  /** But for `copy`, content is stored once under its hash, and each name is a link to that. */
  action: "copy" | "hardlink" | "symlink";
  /** Absent: `to`. */
  contentTo?: string;
  contentOutput: string;
  /** Absent: absolute with `symlink`, else relative. */
  links?: "relative" | "absolute";
  /** What to do about a file with other content, unless the memory says that the mirror wrote it. */
  existing: "fail" | "skip" | "overwrite";
  dryRun: boolean;
}

export const MIRROR_DEFAULTS: Omit<MirrorSpec, "input" | "to"> = {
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

/** What a run made, by each output's path below `to`. Plain JSON. */
export type MirrorMemory = Record<string, RememberedOutput>;

export interface RememberedOutput {
  /** Of the capture and the options. */
  stamp: string;
  /** The URL as captured. */
  url: string;
  /** The `num` in its name. */
  num?: number;
  /** Each link, without its fragment, with the path below `to` that it led to, or null if the mirror lacked it. */
  links: [url: string, role: "jump" | "action" | "requisite", target: string | null][];
  /** With `hardlink` and `symlink`: its file below `contentTo`. */
  content?: string;
}

export interface MirrorOptions {
  signal?: AbortSignal;
  /**
   * The last run's. An output is rendered only if it is missing, or its stamp or a link's target has changed; the
   * outputs named here may be replaced, whatever `existing` says. Pass `{}` at first: without it, none is returned.
   */
  memory?: MirrorMemory;
  /** A file was made or replaced; in a dry run, would be. `path` is absolute. */
  onWritten?(file: { path: string; url: string; isReplaced: boolean }): void;
  /** An input or an output failed. It may throw, to end the run. Absent: as `input.errors` says. */
  onFault?(message: string): void;
  onProgress?(progress: MirrorProgress): void;
  /** The worker's entry, if not the built one. */
  workerFile?: string;
}

export interface MirrorProgress {
  indexed: number;
  /** Grows as links are followed. */
  queued: number;
  done: number;
}

export interface MirrorResult {
  /** Outputs whose expressions were evaluated. */
  rendered: number;
  written: number;
  unchanged: number;
  /** Outputs of the old memory that are not in this one are no longer wanted. The caller may remove them. */
  memory: MirrorMemory;
}
