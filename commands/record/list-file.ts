// The prefetch list that `record` adds to. Entries and comments that are there already stay.

import { accessSync, constants, existsSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { type Document, isMap, isScalar, isSeq, parseDocument, YAMLSeq } from "yaml";
import { VaultError } from "../../core/error.ts";
import { diagnosticOf, displayPath, readInputText } from "../../core/input-file.ts";
import { makeFolder } from "../../core/make-folder.ts";
import { isMapping } from "../../core/schema-errors.ts";
import { parseUrl, type UrlKind } from "../../core/url.ts";
import { normalizeAccept } from "../../ecosystems/accept.ts";
import { findFiles } from "../../pipeline/input/find-files.ts";
import type { Config } from "../../pipeline/input/types.ts";
import { guessKind } from "../../vault/entry-url.ts";
import { keyOf } from "../../vault/layout.ts";
import { ANY_TYPE, storedAccepts } from "../../vault/representation.ts";

/** Something for a list to name. A repository has no `accepts`. */
export interface Listable {
  kind: UrlKind;
  url: URL;
  accepts: string[];
}

const NEW_LIST = "# Written by url-vault record, which adds to it and keeps what you change.\nentries: []\n";

/** Throws if `addToList` would fail, so that the problem is found before the command runs. */
export function checkList(file: string): void {
  if (!/\.ya?ml$/i.test(file)) {
    throw new VaultError("input", `${displayPath(file)}: only a YAML list can store kinds and Accept headers`, {
      hint: "Give --to a name that ends in .yaml.",
    });
  }
  openList(file);
  makeFolder(dirname(file));
  accessSync(dirname(realPathOf(file)), constants.W_OK);
}

/** Appends the items that the list does not have yet, and returns the number of entries added. */
export function addToList(file: string, wanted: readonly Listable[]): number {
  const { document, entries } = openList(file);
  const listed = listedIn(document, entries);
  const added = wanted.flatMap(({ kind, url, accepts }) => {
    const known = listed.get(keyOf(kind, url));
    const missing = accepts.filter((accept) => !known?.has(accept));
    if (known && missing.length === 0) return [];
    const accept = storedAccepts(missing);
    return { kind, url: url.href, accept: accept?.length === 1 ? accept[0] : accept };
  });
  if (added.length === 0 && existsSync(file)) return 0;
  // Sorted, because clients make their requests in a different order each time.
  added.sort((a, b) => (`${a.kind} ${a.url}` < `${b.kind} ${b.url}` ? -1 : 1));
  for (const entry of added) entries.add(document.createNode(entry));
  entries.flow = false;
  replaceFile(realPathOf(file), document.toString({ lineWidth: 0, flowCollectionPadding: false }));
  return added.length;
}

export async function isReadBy({ prefetchFiles }: Config, file: string): Promise<boolean> {
  const found = await Promise.all(prefetchFiles.map(findFiles));
  return found.some((files) => files?.some((other) => realPathOf(other) === realPathOf(file)));
}

function openList(file: string): { document: Document; entries: YAMLSeq } {
  const refuse = (line: number, why: string): VaultError =>
    new VaultError("input", `${displayPath(file)}:${line}: ${why}`, {
      hint: "Fix it, or name another list with --to.",
    });
  let text = NEW_LIST;
  try {
    if (existsSync(file)) text = readInputText(file);
  } catch (error) {
    throw refuse(diagnosticOf(error).line, diagnosticOf(error).message);
  }
  const document: Document = parseDocument(text);
  const [error] = document.errors;
  if (error) throw refuse(error.linePos?.[0].line ?? 1, `this is not YAML that can be added to (${error.code})`);
  if (isEmpty(document.contents)) document.contents = document.createNode({});
  const top = document.contents;
  const isList = isMap(top) && (top.has("entries") || top.items.every(({ key }) => String(key) === "kind"));
  if (isList && isEmpty(top.get("entries", true))) top.set("entries", new YAMLSeq());
  const entries = isList ? top.get("entries") : top;
  if (!isSeq(entries)) throw refuse(1, "this is not a prefetch list, which has a list under entries");
  return { document, entries };
}

function isEmpty(node: unknown): boolean {
  return node === undefined || node === null || (isScalar(node) && node.value === null);
}

/** The listed `Accept` headers, by key. Invalid entries are ignored here, since a sync reports them. */
function listedIn(document: Document, entries: YAMLSeq): Map<string, Set<string>> {
  const listKind = isMap(document.contents) ? document.get("kind") : undefined;
  const listed = new Map<string, Set<string>>();
  for (const value of entries.toJS(document) as unknown[]) {
    const { url, kind: ownKind, accept }: Record<string, unknown> = isMapping(value) ? value : { url: value };
    if (typeof url !== "string") continue;
    const kind = ownKind ?? listKind ?? guessKind(url);
    const key = kind === "git" || kind === "url" ? keyIfValid(kind, url) : undefined;
    if (key === undefined) continue;
    const accepts = [accept ?? ANY_TYPE].flat().map((header) => normalizeAccept(String(header)));
    listed.set(key, new Set([...(listed.get(key) ?? []), ...accepts]));
  }
  return listed;
}

function keyIfValid(kind: UrlKind, text: string): string | undefined {
  try {
    return keyOf(kind, parseUrl(kind, text).url);
  } catch {
    return undefined;
  }
}

function realPathOf(file: string): string {
  return existsSync(file) ? realpathSync(file) : file;
}

/** Replaces the file atomically. It keeps the file's mode, since a list may contain passwords. */
function replaceFile(file: string, text: string): void {
  const temporary = `${file}.${process.pid}.tmp`;
  try {
    writeFileSync(temporary, text, { mode: statSync(file, { throwIfNoEntry: false })?.mode, flush: true });
    renameSync(temporary, file);
  } finally {
    rmSync(temporary, { force: true });
  }
}
