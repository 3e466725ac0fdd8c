import { createHash, type Hash } from "node:crypto";
import { closeSync, openSync, type PathLike, readSync } from "node:fs";

let buffer: Buffer | undefined;

/** A SHA-256 that has been fed the whole file, through one buffer however large the file is. */
export function hashFile(file: PathLike): Hash {
  const fd = openSync(file, "r");
  try {
    return hashOpenFile(fd);
  } finally {
    closeSync(fd);
  }
}

/** The same for a file that has just been opened. `onBytes` is told of each piece. */
export function hashOpenFile(fd: number, onBytes?: (count: number) => void): Hash {
  buffer ??= Buffer.allocUnsafe(1024 * 1024);
  const hash = createHash("sha256");
  for (let count = readSync(fd, buffer); count > 0; count = readSync(fd, buffer)) {
    hash.update(buffer.subarray(0, count));
    onBytes?.(count);
  }
  return hash;
}
