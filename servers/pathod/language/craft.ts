// Turns a spec into a message with a known size and with actions at fixed offsets.
import { hash, randomUUID } from "node:crypto";
import { STATUS_CODES } from "node:http";
import type { CraftOptions } from "./options.ts";
import { type Source, sourceOf } from "./source.ts";
import { type Features, literal, type RequestSpec, type ResponseSpec, type Value } from "./spec.ts";

export type PlacedAction = { offset: number } & (
  | { kind: "disconnect" }
  | { kind: "pause"; seconds: number }
  | { kind: "inject"; source: Source }
);

export interface Crafted {
  parts: Source[];
  /** Sorted by offset. */
  actions: PlacedAction[];
  /** Includes the injected bytes. */
  size: number;
  /** Whether the peer can find the message's end without the connection closing, so that another message may follow. */
  isFramed: boolean;
}

/** The longest random pause (`r`). */
const RANDOM_PAUSE_SECONDS = 10;
const SPACE = literal(" ");
const LINE_END = literal("\r\n");

/** `isHead` leaves out the body, but keeps its Content-Length. */
export function craftResponse(spec: ResponseSpec, options: CraftOptions, isHead = false): Crafted {
  const line = [literal(`HTTP/1.1 ${spec.code} `), spec.message ?? literal(STATUS_CODES[spec.code] ?? "Unknown code")];
  return craft(line, spec, options, isHead && !spec.raw);
}

/** `server` becomes the Host header, unless the path is a full URL, as in a request to a proxy. */
export function craftRequest(spec: RequestSpec, server: string, options: CraftOptions): Crafted {
  const path = spec.path.kind === "literal" ? spec.path.bytes.toString() : "";
  const host = /^https?:\/\/(?:[^/?#]*@)?([^/?#]+)/i.exec(path)?.[1] ?? server;
  const headers: Features["headers"] =
    spec.raw || hasHeader(spec, /^host$/i) ? spec.headers : [[literal("Host"), literal(host)], ...spec.headers];
  return craft([spec.method, SPACE, spec.path, literal(" HTTP/1.1")], { ...spec, headers }, options, false);
}

function craft(line: Value[], spec: Features, options: CraftOptions, omitsBody: boolean): Crafted {
  const seed = options.seed ?? randomUUID();
  const keyFor = (use: string): Buffer => hash("sha256", `${seed} ${use}`, "buffer");
  const open = (value: Value, use: string): Source => sourceOf(value, () => keyFor(use), options.directory);
  const fraction = (use: string): number => keyFor(use).readUIntBE(0, 6) / 2 ** 48;

  // The body has its own random key, so that a seeded body stays the same when headers or actions change.
  const body = spec.body && open(spec.body, "body");
  const isFramed = body !== undefined && !spec.raw && !hasHeader(spec, /^(?:content-length|transfer-encoding)$/i);
  const headers = isFramed
    ? [...spec.headers, [literal("Content-Length"), literal(`${body.size}`)] as const]
    : spec.headers;
  const head = [
    ...line,
    LINE_END,
    ...headers.flatMap(([name, value]) => [name, literal(": "), value, LINE_END]),
    LINE_END,
  ];
  const parts = [...head.map((value, index) => open(value, `head ${index}`)), ...(body && !omitsBody ? [body] : [])];
  const length = sizeOf(parts);

  const actions = spec.actions.map((action, index): PlacedAction => {
    const drawn = Math.floor(fraction(`offset ${index}`) * length);
    const offset =
      action.offset === "random" ? drawn : action.offset === "after" ? length : Math.min(action.offset, length);
    if (action.kind === "disconnect") return { kind: "disconnect", offset };
    if (action.kind === "inject") return { kind: "inject", offset, source: open(action.value, `inject ${index}`) };
    const named = { forever: Number.POSITIVE_INFINITY, random: fraction(`pause ${index}`) * RANDOM_PAUSE_SECONDS };
    return {
      kind: "pause",
      offset,
      seconds: typeof action.seconds === "number" ? action.seconds : named[action.seconds],
    };
  });
  const injected = actions.flatMap((action) => (action.kind === "inject" ? [action.source] : []));
  return {
    parts,
    actions: actions.sort((a, b) => a.offset - b.offset),
    size: length + sizeOf(injected),
    isFramed: isFramed && injected.length === 0,
  };
}

function hasHeader({ headers }: Features, pattern: RegExp): boolean {
  return headers.some(([name]) => name.kind === "literal" && pattern.test(name.bytes.toString()));
}

function sizeOf(sources: Source[]): number {
  return sources.reduce((sum, { size }) => sum + size, 0);
}
