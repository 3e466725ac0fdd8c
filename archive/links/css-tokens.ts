import { tokenize, tokenTypes } from "css-tree/tokenizer";

export interface CssToken {
  /** One of css-tree's `tokenTypes`. */
  type: number;
  start: number;
  end: number;
}

const HEX_END = String.raw`(?:\r\n|[ \t\r\n\f])?`;
const anySpelling = (letter: string, hex: string): string => String.raw`(?:\\?${letter}|\\0{0,4}${hex}${HEX_END})`;
// Other escapes are matched only so that they are skipped.
const URL_OR_ESCAPE = new RegExp(
  String.raw`(${anySpelling("u", "[57]5")}${anySpelling("r", "[57]2")}${anySpelling("l", "[46]c")}\()|\\[^]`,
  "gi",
);
const ESCAPE = new RegExp(String.raw`\\(?:([\da-f]{1,6})${HEX_END}|\r\n|[\r\n\f]|([^])|$)`, "gi");

/** The tokens that a browser sees, including white space and comments (CSS Syntax 3, section 4). */
export function cssTokens(text: string): CssToken[] {
  // Unlike browsers, css-tree reads `\75rl(` as a function, mishandles NUL and skips a byte-order mark. So it gets a
  // copy of the text, with the same length, in which those are replaced.
  const plain = text
    .replace(/\0|^[\uFEFF\uFFFE]/g, "\uFFFD")
    .replace(URL_OR_ESCAPE, (all, url?: string) => (url ? "url(".padEnd(all.length) : all));
  const tokens: CssToken[] = [];
  tokenize(plain, (type, start, end) => {
    const last = tokens.at(-1);
    // The spaces that pad a replaced `url(` stand for the rest of its name, so they belong to its token.
    if (type === tokenTypes.WhiteSpace && last?.type === tokenTypes.Function) last.end = end;
    else tokens.push({ type, start, end });
  });
  return tokens;
}

export function unescapeCss(text: string): string {
  return text.replace(ESCAPE, (_, hex?: string, character?: string) => {
    if (hex === undefined) return character ?? "";
    const code = Number.parseInt(hex, 16);
    return code === 0 || code > 0x10ffff ? "\uFFFD" : String.fromCodePoint(code).replace(/\p{Cs}/u, "\uFFFD");
  });
}
