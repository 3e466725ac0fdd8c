// The modes of `serve`, set by flags or by the config's `serve:` block. Each is off unless it is set.
import type { Filter } from "./filter/filter.ts";

export type Authentication =
  | { kind: "nonanonymous" }
  | { kind: "singleuser"; user: string; password: string }
  | { kind: "htpasswd"; file: string };

export interface SetHeader {
  filter: Filter;
  name: string;
  value: string;
}

export interface Modes {
  authentication?: Authentication;
  /** The base URL for requests that have only a path. */
  reverse?: URL;
  socks?: boolean;
  /** The proxy through which all outgoing connections go. */
  upstream?: URL;
  /** `ignore` and `tcp` are matched against a tunnel's `host:port`. */
  ignore?: RegExp[];
  tcp?: RegExp[];
  /** Whether a generated certificate copies the names in the origin's certificate. */
  upstreamCert?: boolean;
  /** Whether origin certificates are accepted even if they fail verification. */
  insecure?: boolean;
  setHeaders?: SetHeader[];
  stickyCookie?: Filter;
  stickyAuth?: Filter;
  /** The maximum number of bytes of a body that is buffered for a filter or a route. */
  streamBytes?: number;
  /** The absolute path of the user's module. */
  routes?: string;
}

export const DEFAULT_STREAM_BYTES = 16 * 1024 * 1024;
