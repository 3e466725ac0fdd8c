import { VaultError } from "../core/error.ts";
import { printable } from "../core/printable.ts";
import { parsePattern } from "./regex/parse-pattern.ts";
import { writePattern } from "./regex/write-pattern.ts";

export interface RegexOptions {
  ignoreCase?: boolean;
  /** Match all of the text, as `re.fullmatch` does. Without this or `atStart`, as `re.search`. */
  fullMatch?: boolean;
  /** Match at the start of the text, as `re.match` does. */
  atStart?: boolean;
}

/**
 * Translates a pattern of Python's `re` module into a RegExp that matches the same texts. It is not global or sticky.
 */
export function pythonRegex(
  pattern: string,
  { ignoreCase = false, fullMatch = false, atStart = false }: RegexOptions = {},
): RegExp {
  const { source, flags } = writePattern(parsePattern(pattern, ignoreCase));
  try {
    const regex = new GuardedRegExp(fullMatch || atStart ? `^(?:${source})${fullMatch ? "$" : ""}` : source, flags);
    // V8 compiles on first use, and only then finds a pattern too large.
    regex.test("");
    return regex;
  } catch (cause) {
    throw new VaultError("usage", printable(`pattern \`${pattern}\` is too large`), {
      hint: "Split it into several.",
      cause,
    });
  }
}

/** V8's backtracking stack overflows when one repeat spans millions of characters. `test` also calls `exec`. */
class GuardedRegExp extends RegExp {
  override exec(text: string): RegExpExecArray | null {
    try {
      return super.exec(text);
    } catch (cause) {
      const hint = "Limit the repeat, as in .{0,1000}, or search for a shorter pattern.";
      throw new VaultError("input", "a repeat in a pattern spans too much of a very long text", { hint, cause });
    }
  }
}
