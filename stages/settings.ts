import type { PackageOptions } from "../ecosystems/shared/options.ts";
import type { NetSettings } from "../net/settings.ts";
import type { GitSwitches } from "./git-mirror/git-mirror-job.ts";

/** The part of the config that stages obey. Plain data, handed to each worker once. */
export interface StageSettings extends NetSettings {
  /** The tree, as an absolute path. */
  root: string;
  /** `max_body_size` */
  maxBodyBytes?: number;
  /** `min_free_disk` */
  minFreeBytes: number;
  /** Absent: the defaults. */
  packages?: PackageOptions;
  /** `submodules` and `lfs` */
  git?: GitSwitches;
  /** The operator's ssh and git URLs, by key. A submodule may name these, and no others of those schemes. */
  listedRemotes?: Record<string, string>;
}
