import { tokenTypes } from "css-tree/tokenizer";
import { cssTokens } from "./css-tokens.ts";

export interface CssLayout {
  /** If false, each run of white space becomes one space. */
  whitespace?: boolean;
  /** Puts each declaration on a line of its own. */
  indent?: boolean;
}

const { Delim, LeftCurlyBracket, RightCurlyBracket, Semicolon, WhiteSpace } = tokenTypes;
/** Without a limit, deep nesting would make the output grow with the square of the input. */
const MAX_INDENT = 32;

export function formatCss(text: string, { whitespace = true, indent = false }: CssLayout): string {
  if (whitespace && !indent) return text;
  let [result, space, depth, breaks] = ["", "", 0, false];
  for (const { type, start, end } of cssTokens(text)) {
    if (type === WhiteSpace) {
      space = whitespace ? text.slice(start, end) : " ";
      continue;
    }
    if (type === RightCurlyBracket) depth = Math.max(0, depth - 1);
    if (indent && (breaks || type === RightCurlyBracket)) space = `\n${"  ".repeat(Math.min(depth, MAX_INDENT))}`;
    const token = text.slice(start, end);
    // A backslash before a line break escapes nothing, but would escape a space.
    result += (result && space) + token + (type === Delim && token === "\\" ? "\n" : "");
    if (type === LeftCurlyBracket) depth++;
    breaks = type === LeftCurlyBracket || type === RightCurlyBracket || type === Semicolon;
    space = "";
  }
  return result;
}
