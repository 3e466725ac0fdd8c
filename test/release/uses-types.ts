// Compiled by exports.test.ts, and never run. Add to it, but change nothing that a release had.
import {
  type PathocOptions,
  type PathocReply,
  type Pathod,
  type PathodAnchor,
  type PathodLogEntry,
  type PathodOptions,
  type PathodRequest,
  pathoc,
  type RouteContext,
  type RouteOptions,
  type Router,
  type RouterOptions,
  type Routes,
  startPathod,
} from "url-vault";

type Headers = [string, string][];
/** Compiles if `Now` has each key of `Released`, with a type that fits. */
type Gives<Now extends Released, Released> = [Now, Has<Now, Released>];
type Has<Now, Released> = keyof Released extends keyof Now ? true : false;
type AllTrue<Checks extends [unknown, true][]> = Checks;

type LoggedResponse = { spec: string; code: number; size: number; sent?: number; end?: string };
export type Results = AllTrue<
  [
    Gives<PathodRequest, { method: string; path: string; version: string; headers: Headers; body_bytes: number }>,
    Gives<PathodLogEntry, { id: number; time: string; client: string; tls: boolean }>,
    Gives<PathodLogEntry, { request?: PathodRequest; response?: LoggedResponse; error?: string }>,
    Gives<NonNullable<PathodLogEntry["response"]>, LoggedResponse>,
    Gives<PathocReply, { status?: number; message?: string; headers: Headers; body: Buffer; bodyBytes: number }>,
    Gives<PathocReply, { error?: string; disconnected?: boolean }>,
    Gives<Pathod, { url: string; urlOf(spec: string): string; log(): PathodLogEntry[] }>,
    Gives<Pathod, { clearLog(): void; close(): Promise<void> }>,
    Gives<RouteContext, { params: Record<string, string | number>; request: Request }>,
    Gives<RouteContext["tree"], { get(url: string | URL): Promise<Response | undefined> }>,
    Gives<RouteContext["tree"], { list(prefix: string | URL): Promise<string[]> }>,
  ]
>;
export const ends: NonNullable<PathodLogEntry["response"]>["end"][] = ["whole", "disconnected", "left", "failed"];

const anchors: PathodAnchor[] = [
  { pattern: "/a", spec: "200" },
  { pattern: /b/, spec: (request) => request.path },
];
const serverOptions: PathodOptions[] = [
  { directory: ".", seed: "a", host: "127.0.0.1", port: 0, anchors, sizeLimit: 1, timeoutMs: 1 },
  { seed: 1, tls: { key: "", cert: "" } },
  {},
];
export const servers: Promise<Pathod>[] = [startPathod(), startPathod(serverOptions[0])];

const clientOptions: PathocOptions[] = [
  { directory: ".", seed: 1, proxy: "", ca: "", insecure: true, timeoutMs: 1, signal: AbortSignal.abort() },
  { onHead: ({ line, headers }) => [line, headers] satisfies [string, Headers], onBody: async (_: Buffer) => {} },
  {},
];
export const responses: Promise<PathocReply>[] = [pathoc("", ""), pathoc("", "", clientOptions[0])];

const routerOptions: RouterOptions[] = [
  { defaultHost: "", blockedHosts: [""], requestPassthrough: true, responsePassthrough: true },
  { hostMapping: [["", ""]], trustForwardedHeaders: true, defaultResponse: (request) => new Response(request.url) },
  { hostMapping: [[/a/, ""]], errorResponse: async (error, request) => new Response(error.message + request.url) },
  {},
];
const routeOptions: RouteOptions[] = [
  { onError: "fail", timeout: 1 },
  { onError: "explain" },
  { onError: "continue" },
  {},
];

export const routes: Routes = async (router: Router) => {
  router.configure(routerOptions[0]);
  router.onRequest("/{name}/{id:d}", (_, { params }) => new Response(params.name.trim() + params.id.toFixed()));
  router.onRequest("/", async (request) => request, routeOptions[0]);
  router.onResponse("/", (response, { request }) => (request.bodyUsed ? undefined : response), routeOptions[0]);
};
