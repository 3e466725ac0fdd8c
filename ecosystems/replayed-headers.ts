import { ECOSYSTEMS } from "./all.ts";

const REPLAYED = new Set([
  "access-control-allow-origin",
  "cache-control",
  "content-disposition",
  "content-language",
  "content-type",
  "docker-content-digest",
  "docker-distribution-api-version",
  "etag",
  "last-modified",
  "link",
  "x-checksum-md5",
  "x-checksum-sha1",
  "x-checksum-sha256",
  ...ECOSYSTEMS.flatMap(({ http }) => http?.keptHeaders ?? []),
]);

/** The headers that a record keeps. It is an allow list, so that no cookie or token can get into a tree. */
export function replayedHeaders(headers: Record<string, string>): Record<string, string> {
  const kept: Record<string, string> = {};
  for (const name of REPLAYED) if (headers[name] !== undefined) kept[name] = headers[name];
  return kept;
}
