import { hash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { decompressSync } from "../../core/decompress/zlib.ts";
import { isGzip } from "../../core/is-gzip.ts";
import { hashFile } from "../../vault/hash-file.ts";
import { systemPath } from "../file-name.ts";
import { MAX_RECORD_BYTES } from "../formats/limits.ts";
import type { Candidate } from "./candidate.ts";
import { type Cache, makeCache } from "./make-cache.ts";

/**
 * Detects duplicates by SHA-256. A body is hashed as it is. A WRR file is decompressed first, because writers compress
 * differently.
 */
export class Digests {
  readonly #known: Cache<string>;

  constructor(limit: number) {
    this.#known = makeCache(limit);
  }

  of(candidate: Candidate): string {
    return candidate.digest ?? this.ofFile(candidate.file, candidate.kind);
  }

  ofFile(file: string, kind: Candidate["kind"]): string {
    const { dev, ino, size, mtimeNs, birthtimeNs } = statSync(systemPath(file), { bigint: true });
    const id = [kind === "body", file, dev, ino, size, mtimeNs, birthtimeNs].join(" ");
    const digest =
      this.#known.get(id) ??
      (kind === "body" || size > MAX_RECORD_BYTES ? hashFile(systemPath(file)).digest("hex") : hashWrr(file));
    this.#known.set(id, digest);
    return digest;
  }
}

function hashWrr(file: string): string {
  const bytes = readFileSync(systemPath(file));
  if (!isGzip(bytes)) return hash("sha256", bytes);
  try {
    return hash("sha256", decompressSync("gzip", bytes, { maxBytes: MAX_RECORD_BYTES }));
  } catch {
    // A damaged file is hashed as it is, so it only matches an identical damaged file.
    return hash("sha256", bytes);
  }
}
