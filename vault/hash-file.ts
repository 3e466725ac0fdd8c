import { createHash, type Hash } from "node:crypto";
import { closeSync, openSync, type PathLike, readSync } from "node:fs";

let buffer: Buffer | undefined;

/** Feeds the whole file to a hash, by default SHA-256. It uses one fixed buffer, however large the file is. */
export function hashFile(file: PathLike, hash?: Hash): Hash {
  const fd = openSync(file, "r");
  try {
    return hashOpenFile(fd, undefined, hash);
  } finally {
    closeSync(fd);
  }
}

/** The same for a file that has just been opened. `onBytes` is called with the size of each chunk. */
export function hashOpenFile(fd: number, onBytes?: (count: number) => void, hash: Hash = createHash("sha256")): Hash {
  buffer ??= Buffer.allocUnsafe(1024 * 1024);
  for (let count = readSync(fd, buffer); count > 0; count = readSync(fd, buffer)) {
    hash.update(buffer.subarray(0, count));
    onBytes?.(count);
  }
  return hash;
}
