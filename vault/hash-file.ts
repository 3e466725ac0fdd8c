import { createHash, type Hash } from "node:crypto";
import { closeSync, openSync, readSync } from "node:fs";

let buffer: Buffer | undefined;

/** A SHA-256 that has been fed the whole file, through one buffer however large the file is. */
export function hashFile(file: string): Hash {
  buffer ??= Buffer.allocUnsafe(1024 * 1024);
  const hash = createHash("sha256");
  const fd = openSync(file, "r");
  try {
    for (let count = readSync(fd, buffer); count > 0; count = readSync(fd, buffer))
      hash.update(buffer.subarray(0, count));
  } finally {
    closeSync(fd);
  }
  return hash;
}
