import { VaultError } from "../../../core/error.ts";
import { printable } from "../../../core/printable.ts";
import { findNameProblem, MANIFEST } from "./member-name.ts";
import type { PartReader } from "./part-reader.ts";
import { CHUNK_BYTES } from "./streaming.ts";
import { BLOCK, decodeExtension, decodeHeader, paddingOf, type TarHeader } from "./tar-header.ts";

const MAX_EXTENSION_BYTES = 16 * 1024;
const TYPES: Record<string, string> = {
  1: "a hard link",
  2: "a symbolic link",
  3: "a device",
  4: "a device",
  5: "a directory",
  6: "a pipe",
};

/** Reads a tar that may contain only regular files with safe names, and checks every byte between them. */
export class TarReader {
  readonly #name: string;
  readonly #input: PartReader;
  #previous: string | undefined;

  constructor(name: string, input: PartReader) {
    this.#name = name;
    this.#input = input;
  }

  /** The next member's header, or undefined at a valid end. Read the member's bytes, then call `endMember`. */
  next(): TarHeader | undefined {
    const input = this.#input;
    const start = input.position;
    const block = input.exactly(start === 0 ? Math.min(BLOCK, input.remaining) : BLOCK);
    if (start > 0 && isZero(block)) return this.#end(start);
    const first = decodeHeader(block);
    if (!first && start === 0) throw this.#badStart(block);
    const header = first?.type === "x" || first?.type === "L" ? this.#extended(first) : first;
    if (!header) throw input.damaged(`the header after ${this.#previous ?? "its start"} is wrong`, start);
    if (start === 0 && header.name !== MANIFEST)
      throw this.#notBundle(`it is a tar that does not start with ${MANIFEST}`);
    const problem =
      header.type === "0" ? findNameProblem(header.name) : `is ${TYPES[header.type] ?? "not a regular file"}`;
    if (problem) throw this.refusal(header.name, problem);
    if (header.size > input.remaining) throw input.truncated(`inside ${header.name}`);
    this.#previous = header.name;
    return header;
  }

  endMember({ name, size }: TarHeader): void {
    const start = this.#input.position;
    if (!isZero(this.#input.exactly(paddingOf(size)))) {
      throw this.#input.damaged(`the padding after ${name} is not blank`, start);
    }
  }

  /** The error for a member that is intact, but not allowed in a bundle. */
  refusal(member: string, problem: string): VaultError {
    return new VaultError("input", `${this.#name}: the member ${printable(member.slice(0, 300))} ${problem}`, {
      hint: '"url-vault pack" never writes that: find out who changed the bundle.',
    });
  }

  #extended(extension: TarHeader): TarHeader | undefined {
    if (extension.size > MAX_EXTENSION_BYTES) return undefined;
    const fields = decodeExtension(extension.type, this.#input.exactly(extension.size));
    if (!fields || !isZero(this.#input.exactly(paddingOf(extension.size)))) return undefined;
    const header = decodeHeader(this.#input.exactly(BLOCK));
    return header && { ...header, ...fields };
  }

  /** Two blank blocks. A tape, or another tar, may add more. */
  #end(start: number): undefined {
    const input = this.#input;
    while (input.remaining > 0) {
      const at = input.position;
      if (isZero(input.some(Math.min(CHUNK_BYTES, input.remaining)))) continue;
      throw input.damaged(`after ${this.#previous} comes a blank block, and then more data`, at);
    }
    if (input.position - start < 2 * BLOCK || input.position % BLOCK !== 0) throw input.truncated("in its end blocks");
    return undefined;
  }

  #badStart(block: Buffer): VaultError {
    const start = block.toString("latin1", 0, MANIFEST.length);
    if (block.length < BLOCK && MANIFEST.startsWith(start)) return this.#input.truncated("in its first header");
    if (start === MANIFEST || block.includes("ustar")) return this.#input.damaged("its first header is wrong", 0);
    return this.#notBundle(
      start.startsWith("\x1f\x8b") ? "it is compressed, so gunzip it first" : "it is not a tar file",
    );
  }

  #notBundle(why: string): VaultError {
    return new VaultError("input", `${this.#name}: this is not a bundle: ${why}`, {
      hint: 'Name a file that "url-vault pack" wrote.',
    });
  }
}

function isZero(bytes: Buffer): boolean {
  // Each byte equals the one before it: a comparison in native code.
  return bytes.length === 0 || (bytes[0] === 0 && bytes.subarray(1).equals(bytes.subarray(0, -1)));
}
