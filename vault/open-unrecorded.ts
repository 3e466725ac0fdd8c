// Files without a record: from the Python url-vault, from a copy made without `.url-vault/`, or added by hand.
import { closeSync, readSync } from "node:fs";
import { contentType } from "mime-types";
import { HASH_MARK, pathOf } from "./layout.ts";
import { type OpenFile, openBody } from "./open-body.ts";
import { pythonPathOf } from "./python-layout.ts";
import type { Tree } from "./tree.ts";

export function openUnrecorded(tree: Tree, url: URL, key: string): OpenFile | undefined {
  for (const path of new Set([pathOf(key), pythonPathOf("url", url)])) {
    const opened =
      path === undefined || path.includes(HASH_MARK) || !tree.stat(path) ? undefined : openBody(tree, path);
    if (path === undefined || !opened) continue;
    if (!tree.isRecorded(path) && !isInsideMirror(tree, path)) return opened;
    closeSync(opened.fd);
  }
  return undefined;
}

/** What an origin would most likely have sent. */
export function guessHeaders(url: URL, { fd, stats }: OpenFile): Record<string, string> {
  const start = Buffer.alloc(256);
  const text = start.toString("latin1", 0, readSync(fd, start, 0, start.length, 0)).replace(/^(?:ï»¿)?\s*/, "");
  // Content first: the index of the package `socket.io` or `zope.html` has a name that misleads.
  const extension = /\.[^./]+$/.exec(url.pathname)?.[0] ?? "";
  let type = (contentType(extension) || "application/octet-stream").replace(/;.*/, "");
  if (/^<(?:!doctype\s+html|html|head|body)[\s>]/i.test(text) && !/^text\/plain|xhtml/.test(type)) type = "text/html";
  else if (/^\{\s*"/.test(text) && type === "application/octet-stream") type = "application/json";
  const etag = `"${stats.size.toString(16)}-${Math.trunc(stats.mtimeMs).toString(16)}"`;
  return { "content-type": type, etag, "last-modified": stats.mtime.toUTCString() };
}

/** A mirror's files must only be served through git. Its config, for example, may contain a password. */
function isInsideMirror(tree: Tree, path: string): boolean {
  for (let end = path.lastIndexOf("/"); end > 0; end = path.lastIndexOf("/", end - 1)) {
    const directory = path.slice(0, end);
    if (tree.isRecorded(`${directory}/`) || tree.isUnrecordedMirror(directory)) return true;
  }
  return false;
}
