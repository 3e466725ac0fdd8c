import { type HostPattern, parseHostPattern } from "../../../../core/hosts.ts";
import { nearestWord } from "../../../../core/nearest.ts";
import type { RouteContext, RouteOptions, Router, RouterOptions } from "../api.ts";
import { parsePath } from "../path-pattern.ts";
import { ROUTE_TIMEOUT_MS, type Route, type RouteTable } from "../route-table.ts";

export type Handler = (subject: never, context: RouteContext) => unknown;

type Checks<Options> = Record<keyof Options, [expected: string, test: (value: unknown) => boolean]>;

const isText = (value: unknown): boolean => typeof value === "string";
const isPair = (pair: unknown): boolean =>
  Array.isArray(pair) && pair.length === 2 && (isText(pair[0]) || pair[0] instanceof RegExp) && isText(pair[1]);
const BOOLEAN: Checks<RouterOptions>["defaultHost"] = ["true or false", (value) => typeof value === "boolean"];
const FUNCTION: typeof BOOLEAN = ["a function", (value) => typeof value === "function"];

const ROUTER_CHECKS: Checks<RouterOptions> = {
  defaultHost: ["a host", isText],
  hostMapping: ["a list of [from, to] pairs", (value) => Array.isArray(value) && value.every(isPair)],
  blockedHosts: ["a list of hosts", (value) => Array.isArray(value) && value.every(isText)],
  requestPassthrough: BOOLEAN,
  responsePassthrough: BOOLEAN,
  trustForwardedHeaders: BOOLEAN,
  defaultResponse: FUNCTION,
  errorResponse: FUNCTION,
};

const ROUTE_CHECKS: Checks<RouteOptions> = {
  onError: [
    '"fail", "explain" or "continue"',
    (value) => value === "fail" || value === "explain" || value === "continue",
  ],
  timeout: [
    "milliseconds, from 1 to 2,000,000,000",
    (value) => typeof value === "number" && value >= 1 && value <= 2e9,
  ],
};

/** Validates each call immediately, so that an error's stack points at the user's line. `finish` ends the setup. */
export function createRouter(handlers: Map<string, Handler>): { router: Router; finish(): RouteTable } {
  const table: RouteTable = {
    onRequest: [],
    onResponse: [],
    hostMapping: [],
    blockedHosts: [],
    requestPassthrough: true,
    responsePassthrough: true,
    trustForwardedHeaders: false,
    defaultResponse: false,
    errorResponse: false,
  };
  let isFinished = false;

  function checked<Options extends object>(options: Options, checks: Checks<Options>): Options {
    if (isFinished) throw new Error("the router was used after the default export had returned. Add the missing await");
    if (typeof options !== "object" || options === null) throw new Error("the options must be an object");
    const given = Object.entries(options).filter(([, value]) => value !== undefined);
    for (const [key, value] of given) {
      if (!Object.hasOwn(checks, key)) {
        const known = Object.keys(checks);
        throw new Error(`unknown option "${key}". Use ${nearestWord(key, known) ?? known.join(", ")}`);
      }
      const [expected, test] = checks[key as keyof Options];
      if (!test(value)) throw new Error(`${key} must be ${expected}`);
    }
    return Object.fromEntries(given) as Options;
  }

  const adder =
    (event: "onRequest" | "onResponse") =>
    (pattern: string, handler: unknown, options: RouteOptions = {}): void => {
      const { onError = "fail", timeout = ROUTE_TIMEOUT_MS } = checked(options, ROUTE_CHECKS);
      if (typeof handler !== "function") throw new Error(`${event} takes a pattern and a function`);
      const id = `${event} ${pattern}`;
      if (handlers.has(id)) throw new Error(`"${pattern}" has a route already, so this one would never run`);
      table[event].push({ id, onError, timeout, ...parsePattern(pattern) });
      handlers.set(id, handler as Handler);
    };

  function configure(options: RouterOptions): void {
    const given = checked(options, ROUTER_CHECKS);
    const { defaultHost, hostMapping = [], blockedHosts = [], defaultResponse, errorResponse, ...switches } = given;
    Object.assign(table, switches);
    if (defaultHost !== undefined) table.defaultHost = hostOf(defaultHost);
    for (const [from, to] of hostMapping)
      table.hostMapping.push([from instanceof RegExp ? from : hostOf(from), targetOf(to)]);
    for (const host of blockedHosts) table.blockedHosts.push(hostOf(host));
    if (defaultResponse) handlers.set("defaultResponse", (request) => defaultResponse(request));
    if (errorResponse) handlers.set("errorResponse", (error, { request }) => errorResponse(error, request));
  }

  return {
    router: { configure, onRequest: adder("onRequest"), onResponse: adder("onResponse") },
    finish() {
      isFinished = true;
      return {
        ...table,
        defaultResponse: handlers.has("defaultResponse"),
        errorResponse: handlers.has("errorResponse"),
      };
    },
  };
}

function parsePattern(pattern: string): Pick<Route, "method" | "host" | "path"> {
  const [, method, host, path] = /^(?:([A-Z-]+) +)?([^\s/{}]*)(\/.*)$/.exec(pattern) ?? [];
  if (path === undefined || host?.endsWith(":")) {
    throw new Error(
      `"${pattern}" is not a valid pattern. Write [METHOD ][host]/path, such as "GET example.org/files/{name}"`,
    );
  }
  return { method, host: host ? hostOf(host) : undefined, path: parsePath(path) };
}

function hostOf(text: string): HostPattern {
  const host = parseHostPattern(text);
  if (!host) throw new Error(`"${text}" is not a valid host. Write example.org, example.org:8443 or *.example.org`);
  return host;
}

function targetOf(text: string): string {
  const isUrl = text.includes("://");
  const url = URL.parse(isUrl ? text : `http://${text}`);
  if (!url || !/^https?:$/.test(url.protocol) || (isUrl ? /[\s*?#@]/ : /[\s*?#@/\\]|:$/).test(text)) {
    throw new Error("a mapping's target must be a host or an http(s) base URL, with no credentials or query");
  }
  return isUrl ? url.href.replace(/\/$/, "") : text;
}
