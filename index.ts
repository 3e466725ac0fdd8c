// The exports of the "url-vault" package. Every name is public and must not change.
export type { Anchor as PathodAnchor } from "./servers/pathod/choose-spec.ts";
export type { LogEntry as PathodLogEntry, PathodRequest } from "./servers/pathod/log.ts";
export { type PathocOptions, type PathocReply, pathoc } from "./servers/pathod/pathoc.ts";
export { type Pathod, type PathodOptions, startPathod } from "./servers/pathod/start-pathod.ts";
export type { RouteContext, RouteOptions, Router, RouterOptions, Routes } from "./servers/proxy/routes/api.ts";
