import { VaultError } from "../../../core/error.ts";
import { printable } from "../../../core/printable.ts";

const SHOWN_AROUND = 40;

/** A spec that does not parse. */
export class SpecError extends VaultError {
  /** Counted from 1. */
  readonly column: number;
  /** Two lines: the part of the spec near the error, and a caret under it. */
  readonly marked: string;

  constructor(what: string, spec: string, index: number) {
    super("input", `${what} at column ${index + 1}`);
    const before =
      (index > SHOWN_AROUND ? "..." : "") + printable(spec.slice(Math.max(0, index - SHOWN_AROUND), index));
    this.column = index + 1;
    this.marked = `${before}${printable(spec.slice(index, index + SHOWN_AROUND))}\n${" ".repeat(before.length)}^`;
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
