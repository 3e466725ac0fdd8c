import { errorCode, explain, VaultError } from "../core/error.ts";
import { printable } from "../core/printable.ts";
import { ArchiveError } from "./formats/archive-error.ts";

export const ERROR_MODES = ["fail", "skip", "ignore"] as const;
export type ErrorMode = (typeof ERROR_MODES)[number];

/** Applies `--errors` to an input that cannot be read or evaluated. */
export class ErrorPolicy {
  readonly #mode: ErrorMode;
  readonly #warn: (line: string) => void;
  #skipped = 0;

  constructor(mode: ErrorMode, warn = warnOnStderr) {
    this.#mode = mode;
    this.#warn = warn;
  }

  /** Throws, or returns if the work should continue. `file` is added to a message that does not name it. */
  handle(error: unknown, file?: string): void {
    this.handleMessage(describeInputError(error, file));
  }

  /** Like `handle`, for a message that `describeInputError` has already made, possibly on another thread. */
  handleMessage(message: string): void {
    if (this.#mode === "fail")
      throw new VaultError("input", message, { hint: "To skip such inputs, add --errors skip." });
    if (this.#mode === "ignore") return;
    this.#skipped++;
    this.#warn(message);
  }

  /** Call this at the end. With `skip` the work continues after an error, but the command must still fail. */
  finish(): void {
    if (this.#skipped === 0) return;
    throw new VaultError("failed", `continued after ${this.#skipped} ${this.#skipped === 1 ? "error" : "errors"}`);
  }
}

/** The message for an error in an input. A bug or an interruption is not caused by the input, so it is rethrown. */
export function describeInputError(error: unknown, file = ""): string {
  const code = errorCode(error);
  if (code === undefined || code === "interrupted") throw error;
  const text = explain(error);
  return error instanceof ArchiveError || text.startsWith(file) ? text : `${printable(file)}: ${text}`;
}

export function warnOnStderr(text: string): void {
  process.stderr.write(`${text.split("\n").map(printable).join("\n")}\n`);
}
