// What a routes file sees. docs/guides/routes.md states it for people, and every name is kept for good.
import type { WebRequest, WebResponse } from "../../../core/node-types.ts";

/** The default export of a routes file. */
export type Routes = (router: Router) => void | Promise<void>;

/** A pattern is `[METHOD ][host]/path`. The first route that matches is the only one that runs. */
export interface Router {
  configure(options: RouterOptions): void;
  /** A Response answers, a Request goes on in this one's place, and nothing lets this one go on. */
  onRequest<Pattern extends string>(
    pattern: Pattern,
    handler: (request: WebRequest, context: RouteContext<Pattern>) => Outcome<WebRequest | WebResponse>,
    options?: RouteOptions,
  ): void;
  /** A Response is sent in this one's place, and nothing lets this one through. */
  onResponse<Pattern extends string>(
    pattern: Pattern,
    handler: (response: WebResponse, context: RouteContext<Pattern>) => Outcome<WebResponse>,
    options?: RouteOptions,
  ): void;
}

export interface RouterOptions {
  /** The host of the patterns that name none. Without it they match any host. */
  defaultHost?: string;
  /** The first pair that matches moves a request to another host or base URL, before any route sees it. */
  hostMapping?: readonly (readonly [from: string | RegExp, to: string])[];
  /** Only a route answers for these. */
  blockedHosts?: readonly string[];
  /** False gives a request that matches no route the default response. */
  requestPassthrough?: boolean;
  /** False puts the default response in the place of one that matches no route. */
  responsePassthrough?: boolean;
  /** Takes the scheme, host and port from `X-Forwarded-*`, and passes those headers no further. */
  trustForwardedHeaders?: boolean;
  /** Replaces the 404. */
  defaultResponse?(request: WebRequest): WebResponse | Promise<WebResponse>;
  /** Replaces the 502. */
  errorResponse?(error: Error, request: WebRequest): WebResponse | Promise<WebResponse>;
}

export interface RouteOptions {
  /** `fail` (the default) answers 502, `explain` adds the error's message, `continue` goes on as if there were no route. */
  onError?: "fail" | "explain" | "continue";
  /** Milliseconds for the handler to return. */
  timeout?: number;
}

export interface RouteContext<Pattern extends string = string> {
  params: { [Name in keyof Params<Pattern>]: Params<Pattern>[Name] };
  /** In a route on responses it has no body. */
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
