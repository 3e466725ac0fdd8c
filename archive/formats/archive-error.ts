import { VaultError } from "../../core/error.ts";
import { printable } from "../../core/printable.ts";

/** An archive cannot be read past some offset. The captures before that offset were read correctly. */
export class ArchiveError extends VaultError {
  readonly file: string;
  /** In bytes. In a gzipped file, it is the offset in the decompressed data. */
  readonly offset: number;

  constructor(file: string, offset: number, what: string, options: { hint?: string; cause?: unknown } = {}) {
    super("input", printable(`${file}: at byte ${offset}: ${what}`), options);
    this.file = file;
    this.offset = offset;
  }
}
