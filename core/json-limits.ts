// If `JSON.parse` runs out of memory, V8 ends the entire process and not just the thread.
import { positionAt, TextError } from "./text.ts";
import { formatCount } from "./units.ts";

/** Code that reads or serializes a parsed value is recursive, so the depth needs a limit. */
const MAX_DEPTH = 256;
/** A value takes up to about 70 bytes of memory, for as little as two bytes of text. */
const MAX_VALUES = 10_000_000;
const [QUOTE, BACKSLASH, COMMA] = [0x22, 0x5c, 0x2c];

/** Like `JSON.parse`, but it first checks the limits, and throws a `TextError` if the text is over one. */
export function parseJsonWithLimits(text: string): unknown {
  let [depth, values] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = closingQuote(text, at);
    else if (code === 0x5d || code === 0x7d) depth--;
    else if (code === 0x5b || code === 0x7b || code === COMMA) {
      if (code !== COMMA && ++depth > MAX_DEPTH) {
        throw new TextError(positionAt(text, at), `values are nested more than ${MAX_DEPTH} deep`, "Flatten them.");
      }
      if (++values > MAX_VALUES) {
        throw new TextError(
          positionAt(text, at),
          `there are more than ${formatCount(MAX_VALUES, "value")}`,
          "Split it.",
        );
      }
    }
  }
  return JSON.parse(text);
}

function closingQuote(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at !== -1; at = text.indexOf('"', at + 1)) {
    let before = at - 1;
    while (text.charCodeAt(before) === BACKSLASH) before--;
    if ((at - before) % 2 === 1) return at;
  }
  return text.length;
}
