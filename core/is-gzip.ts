/** By the first bytes of a file. */
export function isGzip(start: Buffer): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

/** Also checks the compression method in the third byte, for data that could start with the first two by chance. */
export function isGzipStrict(start: Buffer): boolean {
  return isGzip(start) && start[2] === 8;
}
