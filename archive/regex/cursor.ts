import type { VaultError } from "../../core/error.ts";
import { syntaxErrorAt } from "../expression/syntax-error-at.ts";

/** The current position in a pattern that is being parsed. */
export class Cursor {
  readonly #pattern: string;
  offset = 0;

  constructor(pattern: string) {
    this.#pattern = pattern;
  }

  /** The next UTF-16 unit; empty at the end. */
  get next(): string {
    return this.#pattern.charAt(this.offset);
  }

  /** Moves past a match of `token`, which starts with `^`. */
  take(token: RegExp): RegExpExecArray | null {
    const match = token.exec(this.#pattern.slice(this.offset));
    this.offset += match?.[0].length ?? 0;
    return match;
  }

  takeCharacter(): string {
    return this.take(/^./su)?.[0] ?? "";
  }

  syntaxError(message: string, offset = this.offset): VaultError {
    return syntaxErrorAt(
      "pattern",
      this.#pattern,
      offset,
      message,
      "Patterns use Python's syntax. To match a special character, put a backslash before it.",
    );
  }

  /** The error for a feature that Python has and JavaScript does not. */
  unsupported(what: string, offset: number): VaultError {
    return syntaxErrorAt("pattern", this.#pattern, offset, `${what} is not supported`, "Write the pattern without it.");
  }
}
