import { VaultError } from "../../core/error.ts";
import { printable } from "../../core/printable.ts";

/** An archive that cannot be read from some point on. The captures before that point were whole. */
export class ArchiveError extends VaultError {
  readonly file: string;
  /** In bytes. In a gzipped file it counts the decompressed ones. */
  readonly offset: number;

  constructor(file: string, offset: number, what: string, options: { hint?: string; cause?: unknown } = {}) {
    super("input", printable(`${file}: at byte ${offset}: ${what}`), options);
    this.file = file;
    this.offset = offset;
  }
}
