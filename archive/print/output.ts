import { createWriteStream, fstatSync, lstatSync, readdirSync, type Stats } from "node:fs";
import type { Writable } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import { isatty } from "node:tty";
import { errorCode, explain, VaultError } from "../../core/error.ts";
import { printable } from "../../core/printable.ts";
import { bytesOf } from "../capture.ts";

export type Piece = string | Buffer;

const TERMINAL_STEP = 64 * 1024;

/** Prints captured data unchanged, except on a terminal, where control characters are escaped. */
export class Output {
  readonly #fd: number;
  readonly #stream: Writable;
  readonly #isTerminal: boolean;

  constructor(fd = 1) {
    if (fd > 2 && !isInherited(fd)) {
      throw new VaultError("usage", `file descriptor ${fd} is not open`, { hint: `Redirect it, as in ${fd}>FILE.` });
    }
    this.#fd = fd;
    this.#isTerminal = isatty(fd);
    if (fd === 1 || fd === 2) this.#stream = fd === 1 ? process.stdout : process.stderr;
    else this.#stream = createWriteStream("", { fd, autoClose: false }).on("error", () => {});
  }

  /** Writes one piece at a time. If the reader closes the pipe, it stops early without an error. */
  async print(pieces: AsyncIterable<Piece>): Promise<void> {
    for await (const piece of this.#isTerminal ? forTerminal(pieces) : pieces) {
      const error = await new Promise((resolve) => this.#stream.write(piece, resolve));
      if (!error) continue;
      // Errors on standard output are reported in one place for all commands.
      if (errorCode(error) === "EPIPE" || this.#fd === 1) return;
      throw new VaultError("failed", `file descriptor ${this.#fd}: ${explain(error)}`);
    }
  }
}

async function* forTerminal(pieces: AsyncIterable<Piece>): AsyncGenerator<string> {
  const decoder = new StringDecoder();
  for await (const piece of pieces) {
    const bytes = bytesOf(piece);
    for (let at = 0; at < bytes.length; at += TERMINAL_STEP) {
      const text = decoder.write(bytes.subarray(at, at + TERMINAL_STEP));
      yield text.replaceAll("\r\n", "\n").replace(/[^\n\t]+/g, printable);
    }
  }
  yield decoder.end();
}

/** Node opens descriptors of its own for the event loop, and writing to one of those would crash it. */
function isInherited(fd: number): boolean {
  const stats = statsOf(fd);
  if (!stats?.isFIFO()) return stats !== undefined && (stats.isFile() || stats.isCharacterDevice() || stats.isSocket());
  if (process.platform !== "linux") return true;
  // A pipe is Node's own if this process also has its reading end, whose link in /proc is not writable.
  return !readdirSync("/proc/self/fd").some(
    (other) => statsOf(Number(other))?.ino === stats.ino && !(lstatSync(`/proc/self/fd/${other}`).mode & 0o200),
  );
}

function statsOf(fd: number): Stats | undefined {
  try {
    return fstatSync(fd);
  } catch {
    return undefined;
  }
}
