// The path rules of the tree, as pure functions. docs/formats/tree.md states them for people.
import { isUtf8 } from "node:buffer";
import { hash } from "node:crypto";
import { percentDecode, type UrlKind } from "../core/url.ts";

export const SELF = "__self__";
const ROOT = "__root__";
const QUERY = "__query__";
const EMPTY = "__empty__";
const TYPE = "__type__";

/** Marks a name that carries a hash. No URL can produce it, since a URL's own `%` is written `%25`. */
export const HASH_MARK = "%~";

const MAX_NAME_BYTES = 255;
/** With the tree's own path before it, a path stays under macOS's limit of 1,024 bytes. */
const MAX_PATH_BYTES = 900;
const PREFIX_BYTES = 100;

/**
 * A URL's key: its path in the tree before any name is shortened or given a hash. Two spellings of one URL have the
 * same key, and two different URLs never do. A mirror's key ends in `/`, so it differs from that of a body at the same
 * URL.
 */
export function keyOf(kind: UrlKind, url: URL): string {
  const segments = url.pathname.split("/").slice(1);
  const host = escapeName(url.hostname.replace(/^\[|\]$/g, "")).replaceAll("+", "%2B");
  const top = `${url.protocol.slice(0, -1)}/${host}${url.port ? `+${url.port}` : ""}`;
  if (kind === "git") return `${top}/${repositoryNames(segments).join("/")}/`;
  const last = segments.length - 1;
  const names = segments.map((segment, index) => (segment ? escapeSegment(segment) : index === last ? ROOT : EMPTY));
  if (url.search || url.href.endsWith("?")) names.push(QUERY, escapeQuery(url.search.slice(1)));
  return `${top}/${names.join("/")}`;
}

/** The key of a further representation of a URL. */
export function variantKey(key: string, mediaType: string): string {
  return `${key}/${TYPE}/${escapeName(mediaType) || EMPTY}`;
}

/** The path for a key, if no other file already has that name. */
export function pathOf(key: string): string {
  const mirror = key.endsWith("/");
  const full = mirror ? key.slice(0, -1) : key;
  // No character takes more than three bytes for each UTF-16 unit.
  if (full.length * 3 <= MAX_NAME_BYTES) return full;
  const names = full.split("/").map((name, index, all) => {
    const tooLong = Buffer.byteLength(name) > MAX_NAME_BYTES;
    return tooLong ? withHash(name, mirror && index === all.length - 1) : name;
  });
  const path = names.join("/");
  if (Buffer.byteLength(path) <= MAX_PATH_BYTES) return path;
  const kept: string[] = [];
  let room = MAX_PATH_BYTES - 2 * PREFIX_BYTES;
  for (const name of names) {
    room -= Buffer.byteLength(name) + 1;
    if (room < 0) break;
    kept.push(name);
  }
  return `${kept.join("/")}/${withHash(names.slice(kept.length).join("/"), mirror)}`;
}

/** The replacement for a name that is too long or already taken: a readable prefix, and a hash of the full name. */
export function withHash(name: string, mirror = false): string {
  const readable = (mirror ? name.replace(/\.git$/, "") : name).replaceAll("/", "_");
  const { read } = new TextEncoder().encodeInto(readable, new Uint8Array(PREFIX_BYTES));
  const prefix = readable.slice(0, read).replace(/%.?$/, "");
  return `${prefix}${HASH_MARK}${hash("sha256", name).slice(0, 32)}${mirror ? ".git" : ""}`;
}

/** Gives the same result for two names if some file system (exFAT, NTFS, APFS) treats them as the same. */
export function foldName(name: string): string {
  return /^[ -~]*$/.test(name) ? name.toLowerCase() : name.normalize("NFD").toLowerCase().toUpperCase().toLowerCase();
}

/**
 * Whether a path from a record or a bundle stays inside the folders for bodies and mirrors, on every operating system.
 */
export function isTreePath(path: string): boolean {
  return /^(?:https?|ssh|git)(?:\/(?!\.\.?(?:\/|$))[^/\\\0]+)+$/.test(path);
}

function repositoryNames(segments: string[]): string[] {
  while (segments.at(-1) === "") segments.pop();
  // `/app/.git` is the repository `/app`, as git itself resolves it.
  if (segments.at(-1) === ".git") segments.pop();
  const last = segments.pop() ?? "";
  const suffixed = percentDecode(last).toString("latin1").endsWith(".git") ? last : `${last}.git`;
  return [...segments, suffixed].map((segment) => (segment ? escapeSegment(segment) : EMPTY));
}

const UNSAFE = /[/\\%<>:"|?*\p{Cc}]/gu;
const DEVICE = /^(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[\d¹²³]) *(?:\.|$)/i;
const RESERVED = /^__(?:root|query|empty|self|type)__$/i;
/** A fast check that matches most names, and never one that needs escaping. */
const PLAIN = /^(?!con|prn|aux|nul|com|lpt|__)[\w.~@+-]*[\w~@+-]$/i;

function escapeSegment(segment: string): string {
  if (!segment.includes("%")) return escapeName(segment);
  const bytes = percentDecode(segment);
  if (isUtf8(bytes)) return escapeName(bytes.toString());
  let name = "";
  for (let start = 0; start < bytes.length; ) {
    const length = [1, 2, 3, 4].find((count) => isUtf8(bytes.subarray(start, start + count)));
    const piece = bytes.subarray(start, start + (length ?? 1));
    name += length ? piece.toString().replace(UNSAFE, escapeText) : escapeBytes(piece);
    start += piece.length;
  }
  return escapeEnds(name);
}

function escapeName(text: string): string {
  return PLAIN.test(text) ? text : escapeEnds(text.replace(UNSAFE, escapeText));
}

function escapeQuery(query: string): string {
  return escapeEnds(query.replace(/[^\w.~-]/gu, escapeText)) || EMPTY;
}

function escapeEnds(name: string): string {
  const start = DEVICE.test(name) || RESERVED.test(name) ? name.replace(/^./, escapeText) : name;
  return start.replace(/[. ]$/, escapeText);
}

function escapeText(text: string): string {
  return escapeBytes(Buffer.from(text));
}

function escapeBytes(bytes: Buffer): string {
  return bytes.toString("hex").toUpperCase().replace(/../g, "%$&");
}
