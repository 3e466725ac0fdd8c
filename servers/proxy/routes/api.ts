// The API for routes files, documented in docs/guides/routes.md. Every name is public and must not change.
import type { WebRequest, WebResponse } from "../../../core/node-types.ts";

/** The default export of a routes file. */
export type Routes = (router: Router) => void | Promise<void>;

/** A pattern is `[METHOD ][host]/path`. The first route that matches is the only one that runs. */
export interface Router {
  configure(options: RouterOptions): void;
  /** Return a Response to send it, a Request to continue with that request, or nothing to continue unchanged. */
  onRequest<Pattern extends string>(
    pattern: Pattern,
    handler: (request: WebRequest, context: RouteContext<Pattern>) => Outcome<WebRequest | WebResponse>,
    options?: RouteOptions,
  ): void;
  /** Return a Response to send it instead, or nothing to send the original. */
  onResponse<Pattern extends string>(
    pattern: Pattern,
    handler: (response: WebResponse, context: RouteContext<Pattern>) => Outcome<WebResponse>,
    options?: RouteOptions,
  ): void;
}

export interface RouterOptions {
  /** The host for patterns that do not name one. Without it, they match any host. */
  defaultHost?: string;
  /** The first pair that matches moves a request to another host or base URL, before any route sees it. */
  hostMapping?: readonly (readonly [from: string | RegExp, to: string])[];
  /** Requests for these hosts get the default response, unless a route responds. */
  blockedHosts?: readonly string[];
  /** If false, a request that matches no route gets the default response. */
  requestPassthrough?: boolean;
  /** If false, a response that matches no route is replaced by the default response. */
  responsePassthrough?: boolean;
  /** Takes the scheme, host and port from `X-Forwarded-*`, and does not forward those headers. */
  trustForwardedHeaders?: boolean;
  /** Replaces the 404. */
  defaultResponse?(request: WebRequest): WebResponse | Promise<WebResponse>;
  /** Replaces the 502. */
  errorResponse?(error: Error, request: WebRequest): WebResponse | Promise<WebResponse>;
}

export interface RouteOptions {
  /** `fail` (the default) sends a 502, `explain` adds the error's message to it, and `continue` skips the route. */
  onError?: "fail" | "explain" | "continue";
  /** How long the handler may take to return, in milliseconds. */
  timeout?: number;
}

export interface RouteContext<Pattern extends string = string> {
  params: { [Name in keyof Params<Pattern>]: Params<Pattern>[Name] };
  /** In an `onResponse` route, the request has no body. */
  request: WebRequest;
  /** Neither call fetches anything or logs a miss. */
  tree: {
    /** The stored body or redirect. */
    get(url: string | { href: string }): Promise<WebResponse | undefined>;
    /** The URLs of the stored bodies that start with `prefix`, sorted. */
    list(prefix: string | { href: string }): Promise<string[]>;
  };
}

// biome-ignore lint/suspicious/noConfusingVoidType: a function with no `return` gives void, not undefined
type Outcome<Message> = Message | void | Promise<Message | void>;

type Params<Pattern extends string> = string extends Pattern
  ? Record<string, string | number>
  : Pattern extends `${string}{${infer Field}}${infer Rest}`
    ? Param<Field> & Params<Rest>
    : unknown;

type Param<Field extends string> = Field extends `${infer Name}:${infer Type}`
  ? Record<Exclude<Name, "">, Type extends "d" | "f" | "x" ? number : string>
  : Record<Exclude<Field, "">, string>;
