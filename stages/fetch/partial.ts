// The first part of an interrupted download. It is kept so that the next attempt, or the next run, requests only the
// rest.

import { hash } from "node:crypto";
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { flush } from "../../core/flush.ts";
import { makeFolder } from "../../core/make-folder.ts";
import type { HttpResponse } from "../../net/client.ts";
import { PARTIAL } from "../../vault/state.ts";
import type { Tree } from "../../vault/tree.ts";

export interface PartialBody {
  /** Relative to the tree. */
  path: string;
  size: number;
  /** The size of the complete body, if the origin sent it. */
  total?: number;
  /** For `If-Range`. */
  validator: string;
  /** Where it came from, without the query. */
  from: string;
  headers: Record<string, string>;
}

/**
 * The statuses with which servers reject a `Range` or `If-Range` that they cannot handle. A retry would get the same.
 */
const RANGE_REFUSALS = new Set([304, 400, 405, 406, 412, 416, 501]);

export function partialPath(key: string, accept: string): string {
  return `${PARTIAL}/${hash("sha256", `${key}\n${accept}`)}`;
}

/** The validator, if any, that can prove that the rest belongs to the same body (RFC 9110, 13.1.5). */
export function rangeValidator(headers: Record<string, string>): string | undefined {
  const { etag, date, "last-modified": modified } = headers;
  if (etag !== undefined) return etag.startsWith("W/") ? undefined : etag;
  // A file that was modified in the same second as the response may change again and keep its date.
  return modified !== undefined && modified !== date ? modified : undefined;
}

/** Moves a staged file to `partial.path`. It is flushed first, because no hash would reveal damage from a power cut. */
export async function keepPartial(tree: Tree, staged: string, partial: PartialBody): Promise<void> {
  await flush(tree.root, [tree.absolute(staged)]);
  makeFolder(tree.absolute(PARTIAL));
  renameSync(tree.absolute(staged), tree.absolute(partial.path));
  writeFileSync(tree.absolute(`${partial.path}.json`), JSON.stringify(partial));
}

export function findPartial(tree: Tree, key: string, accept: string): PartialBody | undefined {
  // Partial downloads are rare, and this is the cheapest way to check for any.
  if (!existsSync(tree.absolute(PARTIAL))) return undefined;
  const path = partialPath(key, accept);
  const stats = tree.stat(path);
  if (!stats) return undefined;
  try {
    const partial = JSON.parse(readFileSync(tree.absolute(`${path}.json`), "utf8")) as PartialBody;
    if (stats.isFile() && partial.size === stats.size) return { ...partial, path };
  } catch {
    // The process was killed after it saved the partial body and before it saved the JSON file.
  }
  dropPartial(tree, path);
  return undefined;
}

/** Moves a partial body back to the staging folder, whose files are never reused after a crash. */
export function stagePartial(tree: Tree, partial: PartialBody): { path: string; size: number } {
  const path = tree.stagingPath();
  renameSync(tree.absolute(partial.path), tree.absolute(path));
  dropPartial(tree, partial.path);
  return { path, size: partial.size };
}

export function dropPartial(tree: Tree, path: string): void {
  for (const file of [path, `${path}.json`]) rmSync(tree.absolute(file), { force: true });
}

/** Whether a response has only part of the body. Some servers send a 200, and show this only in `Content-Range`. */
export function isRange({ status, headers }: HttpResponse): boolean {
  if (status !== 200 || headers["content-range"] === undefined) return status === 206;
  const { start = 0, end = 0, total = 0 } = contentRange(headers);
  return (start > 0 || end < total - 1) && Number(headers["content-length"]) !== total;
}

/**
 * The total length, if the response is exactly the rest of the same body. Some servers obey `Range` but ignore
 * `If-Range`.
 */
export function continuedLength(partial: PartialBody, { headers }: HttpResponse): number | undefined {
  const { start, end, total = Number.NaN } = contentRange(headers);
  const rest = total - partial.size;
  const fits = start === partial.size && total === (partial.total ?? total) && end === total - 1;
  const same = (name: string): boolean => headers[name] === partial.headers[name];
  // A 206 must repeat the ETag, but may leave out the date (RFC 9110, 15.3.7).
  const sameDate = headers["last-modified"] === undefined || same("last-modified");
  const sameBody = same("etag") && same("content-encoding") && sameDate;
  return fits && sameBody && Number(headers["content-length"] ?? rest) === rest ? total : undefined;
}

/**
 * Whether a response that does not continue the partial body may be caused by `Range`, and so says nothing about the
 * file.
 */
export function mayBeCausedByRange(partial: PartialBody, response: HttpResponse): boolean {
  const { status, headers } = response;
  // A 200 may ignore the range, or contain only the rest without saying so. Only the length shows which.
  const isInDoubt = status === 200 && Number(headers["content-length"]) !== partial.total;
  return isInDoubt || isRange(response) || RANGE_REFUSALS.has(status);
}

function contentRange(headers: Record<string, string>): { start?: number; end?: number; total?: number } {
  const [, ...numbers] = /^bytes (\d+)-(\d+)\/(\d+)$/i.exec(headers["content-range"] ?? "") ?? [];
  const [start, end, total] = numbers.map(Number);
  return { start, end, total };
}
