import { pythonRegex } from "../../../archive/python-regex.ts";
import { explain, VaultError } from "../../../core/error.ts";
import { printable } from "../../../core/printable.ts";
import type { Filter } from "./filter.ts";

const MAX_DEPTH = 100;
const MAX_LENGTH = 8192;

const PATTERN_TESTS = { d: "domain", u: "url", m: "method", h: "header", t: "type", b: "body" } as const;

/** Throws an `input` error that names the column. `offset` is where the filter starts in what the user wrote. */
export function parseFilter(text: string, offset = 0): Filter {
  return new Parser(text, offset).parse();
}

export function syntaxErrorAt(index: number, what: string, hint?: string): VaultError {
  return new VaultError("input", printable(`column ${index + 1}: ${what}`), { hint });
}

/** As in mitmproxy, `!` binds tightest, then `&`, then `|`, and last the "and" that a space implies. */
class Parser {
  readonly #text: string;
  readonly #offset: number;
  #at = 0;

  constructor(text: string, offset: number) {
    this.#text = text;
    this.#offset = offset;
  }

  parse(): Filter {
    if (this.#text.length > MAX_LENGTH)
      throw this.#error(`a filter may have at most ${MAX_LENGTH} characters`, MAX_LENGTH);
    const filter = this.#sequence(0);
    if (this.#peek() === ")") throw this.#error("this ) has no matching (");
    return filter;
  }

  #sequence(depth: number): Filter {
    const operands = [this.#or(depth)];
    while (!["", ")"].includes(this.#peek())) operands.push(this.#or(depth));
    return joined("and", operands);
  }

  #or(depth: number): Filter {
    const operands = [this.#and(depth)];
    while (this.#take(/\|/y)) operands.push(this.#and(depth));
    return joined("or", operands);
  }

  #and(depth: number): Filter {
    const operands = [this.#operand(depth)];
    while (this.#take(/&/y)) operands.push(this.#operand(depth));
    return joined("and", operands);
  }

  #operand(depth: number): Filter {
    const next = this.#peek();
    const start = this.#at;
    if (depth > MAX_DEPTH) throw this.#error(`a filter may be nested at most ${MAX_DEPTH} levels deep`);
    if (["", ")", "&", "|"].includes(next)) throw this.#error("expected a test, such as ~d example.com");
    if (this.#take(/!/y)) return { kind: "not", operand: this.#operand(depth + 1) };
    if (this.#take(/\(/y)) {
      const inner = this.#sequence(depth + 1);
      if (!this.#take(/\)/y)) throw this.#error("this ( is never closed", start);
      return inner;
    }
    const name = this.#take(/~[^\s()&|!~'"]*/y);
    return name ? this.#test(name, start) : { kind: "url", pattern: this.#pattern() };
  }

  #test(name: string, start: number): Filter {
    if (name === "~q") return { kind: "request" };
    if (name === "~s") return { kind: "response" };
    if (name === "~c") {
      const code = this.#take(/\d{3}(?![^\s()&|!~])/y);
      if (!code) throw this.#error("~c takes a status code, such as 404");
      return { kind: "code", code: Number(code) };
    }
    if (!/^~(?:[dum]|[htb][qs]?)$/.test(name)) {
      const hint = "Use ~q ~s ~d ~u ~m ~c ~h ~hq ~hs ~t ~tq ~ts ~b ~bq or ~bs, and quote a pattern that contains a ~.";
      throw this.#error(`${name} is not a test`, start, hint);
    }
    const kind = PATTERN_TESTS[name[1] as keyof typeof PATTERN_TESTS];
    const pattern = this.#pattern(kind === "body" ? "(?s)" : "");
    if (kind === "domain" || kind === "url" || kind === "method" || name.length === 2) return { kind, pattern };
    return { kind, pattern, side: name[2] === "q" ? "request" : "response" };
  }

  #pattern(flags = ""): RegExp {
    const isQuoted = /["']/.test(this.#peek());
    const start = this.#at;
    const word = this.#take(isQuoted ? /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/sy : /(?![&|])[^\s()~'"]+/y);
    if (!word) throw this.#error(isQuoted ? "this quote is never closed" : "expected a pattern");
    // `a(b|c)` would silently mean "a, and b or c".
    if (!isQuoted && this.#text[this.#at] === "(") throw this.#error("a pattern with parentheses needs quotes");
    const source = isQuoted ? word.slice(1, -1).replace(/\\([\\"'])/g, "$1") : word;
    try {
      // Compile it without the flags first, so that an error shows the pattern as it was written.
      const plain = pythonRegex(source, { ignoreCase: true });
      return flags ? pythonRegex(flags + source, { ignoreCase: true }) : plain;
    } catch (error) {
      throw this.#error(explain(error), start);
    }
  }

  /** The next character that is not a space, or "" at the end. */
  #peek(): string {
    while (/\s/.test(this.#text.charAt(this.#at))) this.#at++;
    return this.#text.charAt(this.#at);
  }

  #take(token: RegExp): string | undefined {
    this.#peek();
    token.lastIndex = this.#at;
    const found = token.exec(this.#text)?.[0];
    this.#at += found?.length ?? 0;
    return found;
  }

  #error(what: string, at = this.#at, hint?: string): VaultError {
    return syntaxErrorAt(this.#offset + at, what, hint);
  }
}

function joined(kind: "and" | "or", operands: Filter[]): Filter {
  return operands.length === 1 ? (operands[0] as Filter) : { kind, operands };
}
