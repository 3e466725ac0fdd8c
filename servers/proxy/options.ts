import type { HostPattern } from "../../core/hosts.ts";
import type { PackageOptions } from "../../ecosystems/shared/options.ts";
import type { StageSettings } from "../../stages/settings.ts";
import type { Modes } from "./modes.ts";
import type { ProxyRequest } from "./request.ts";

export interface ProxyOptions {
  /** These three are absolute paths. */
  root: string;
  missLog: string;
  caDir: string;
  host: string;
  /** 0 takes any free port. */
  port: number;
  denyHosts: HostPattern[];
  /** Whether a URL with a query that the tree lacks is answered by the URL without it. */
  queryFallback: boolean;
  /** Set by `--online`. Without it, no code that can open a connection is even loaded. */
  online?: StageSettings;
  modes?: Modes;
  /** Sees each request before it is answered. */
  onRequest?(request: ProxyRequest): void;
  /** What tells whether the tree holds a package of the miss log. Asked for only once the log has one. */
  loadPackageOptions?(): Promise<PackageOptions>;
  /** For a line that the operator should see. It makes the text printable. */
  warn(message: string): void;
}
