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
  /** 0 selects any free port. */
  port: number;
  denyHosts: HostPattern[];
  /** Whether a missing URL that has a query is served from the same URL without the query. */
  queryFallback: boolean;
  /** Set by `--online`. Without it, no code that can open a connection is even loaded. */
  online?: StageSettings;
  modes?: Modes;
  /** Called for each request before it is handled. */
  onRequest?(request: ProxyRequest): void;
  /**
   * Loads the options for checking whether a logged package is complete. Called only if the miss log lists a package.
   */
  loadPackageOptions?(): Promise<PackageOptions>;
  /** Shows a line to the operator, with unprintable characters escaped. */
  warn(message: string): void;
}
