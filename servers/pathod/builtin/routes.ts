import { VERSION } from "../../../core/version.ts";
import { pathOf } from "../choose-spec.ts";
import type { PathodRequest } from "../log.ts";
import type { Service } from "../service.ts";
import type { BuiltinResponse } from "./response.ts";

type Route = (service: Service, query: URLSearchParams) => BuiltinResponse | Promise<BuiltinResponse>;

// The pages are loaded on first use, because their style sheet needs the bundler and most runs never show a page.
const ROUTES: Record<string, Record<string, Route>> = {
  "/": { GET: async (service, query) => (await import("./pages.ts")).previewPage(service, query.get("spec") ?? "") },
  "/log": {
    GET: async ({ log }) => (await import("./pages.ts")).logPage(log.entries()),
    POST({ log }) {
      log.clear();
      return { code: 303, headers: { Location: "/log" }, text: "" };
    },
  },
  "/api/info": { GET: (service) => json(infoOf(service)) },
  "/api/log": { GET: ({ log }) => json({ log: log.entries() }) },
  "/api/clear_log": {
    POST({ log }) {
      log.clear();
      return json({ log: [] });
    },
  },
};

/** The API and the pages. Undefined for any other path. */
export async function builtinResponse(request: PathodRequest, service: Service): Promise<BuiltinResponse | undefined> {
  const [, path = "", query] = /^(\/[^?]*)(.*)/s.exec(pathOf(request)) ?? [];
  const methods = ROUTES[path];
  if (!methods) return undefined;
  const method = request.method === "HEAD" ? "GET" : request.method;
  if (Object.hasOwn(methods, method)) return methods[method]?.(service, new URLSearchParams(query));
  const allowed = Object.keys(methods).join(", ").replace("GET", "GET, HEAD");
  return { code: 405, headers: { Allow: allowed }, text: `pathod: ${path} takes ${allowed}.\n` };
}

function infoOf({ anchors, directory, seed, sizeLimit, timeoutMs, isTls }: Service): object {
  return {
    version: VERSION,
    tls: isTls,
    anchors: anchors.map(({ pattern, spec }) => ({
      pattern: typeof pattern === "string" ? pattern : pattern.source,
      spec: typeof spec === "string" ? spec : null,
    })),
    files: directory !== undefined,
    seed: seed ?? null,
    size_limit: sizeLimit ?? null,
    timeout_ms: timeoutMs,
  };
}

function json(value: object): BuiltinResponse {
  return { code: 200, headers: { "Content-Type": "application/json" }, text: `${JSON.stringify(value)}\n` };
}
