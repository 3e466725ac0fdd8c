import { VaultError } from "../../../core/error.ts";
import { printable } from "../../../core/printable.ts";
import { caretAfter } from "./caret.ts";

const SHOWN_AROUND = 40;

/** A spec that does not parse. */
export class SpecError extends VaultError {
  /** Counted from 1. */
  readonly column: number;
  /** The part of the spec near the error: the text before it, and the text from it on. */
  readonly excerpt: [before: string, rest: string];

  constructor(what: string, spec: string, index: number) {
    const before = [...spec.slice(0, index)];
    super("input", `${what} at column ${before.length + 1}`);
    this.column = before.length + 1;
    this.excerpt = [
      (before.length > SHOWN_AROUND ? "..." : "") + printable(before.slice(-SHOWN_AROUND).join("")),
      printable([...spec.slice(index)].slice(0, SHOWN_AROUND).join("")),
    ];
  }

  /** Two lines for a terminal: the excerpt, and a caret under the error. */
  get marked(): string {
    return `${this.excerpt.join("")}\n${caretAfter(this.excerpt[0])}`;
  }
}

/** The current position in a spec that is being parsed. */
export class Scanner {
  readonly text: string;
  index = 0;

  constructor(text: string) {
    this.text = text;
  }

  get isDone(): boolean {
    return this.index === this.text.length;
  }

  /** Consumes `pattern` if it matches here. A regular expression must be sticky. */
  take(pattern: RegExp | string): string | undefined {
    let found: string | undefined;
    if (typeof pattern === "string") found = this.text.startsWith(pattern, this.index) ? pattern : undefined;
    else {
      pattern.lastIndex = this.index;
      found = pattern.exec(this.text)?.[0];
    }
    this.index += found?.length ?? 0;
    return found;
  }

  expect(pattern: RegExp | string, name = `"${pattern}"`): string {
    return this.take(pattern) ?? this.fail(`expected ${name}`);
  }

  fail(what: string, index = this.index): never {
    throw new SpecError(what, this.text, index);
  }
}
