import type { HostPattern } from "../core/hosts.ts";
import type { PackageOptions } from "../ecosystems/shared/options.ts";
import type { GitSwitches } from "./job.ts";

/** The part of the config that stages obey. Plain data, handed to each worker once. */
export interface StageSettings {
  /** The tree, as an absolute path. */
  root: string;
  /** `allow_hosts`: untrusted URLs may reach these at private addresses, and with the operator's credentials. */
  allowHosts: HostPattern[];
  /** The hosts and ports of the operator's own entries: untrusted URLs may reach these at private addresses. */
  listedHosts: HostPattern[];
  /** `deny_hosts`: never contacted. */
  denyHosts: HostPattern[];
  /** `miss_hosts`: if set, the only hosts that a miss may name. */
  missHosts?: HostPattern[];
  /** `credentials`, with the environment's values filled in. */
  credentials: HostCredentials[];
  /** `ca_file`, as an absolute path. */
  caFile?: string;
  /** `timeout`: how long a connection may stay silent. */
  timeoutMs: number;
  /** `min_rate`. Absent or 0: any. */
  minBytesPerSecond?: number;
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

export interface HostCredentials {
  host: HostPattern;
  /** With lower-case names. */
  headers: Record<string, string>;
}
