import type { HostPattern } from "../core/hosts.ts";

/** The part of the config that every outgoing request obeys. */
export interface NetSettings {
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
}

export interface HostCredentials {
  host: HostPattern;
  /** With lower-case names. */
  headers: Record<string, string>;
}
