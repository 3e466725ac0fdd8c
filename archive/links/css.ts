import { tokenTypes as Type } from "css-tree/tokenizer";
import type { Kind } from "../mime/media-types.ts";
import { type CssLayout, formatCss } from "./css-format.ts";
import { type CssToken, cssTokens, unescapeCss } from "./css-tokens.ts";

/** Returns the URL that replaces the written one, or undefined to disable the link. */
export type CssVisitor = (written: string, expects?: Kind[]) => string | undefined;

/** A range of CSS text that refers to a resource. */
interface CssLink {
  start: number;
  end: number;
  /** `bare` is a string, `url` a `url()` without quotes, and `computed` a function such as `var()`. */
  form: "bare" | "url" | "computed";
  written: string | undefined;
  expects: Kind;
}

/** An open bracket, with the name of its function or at-rule. */
interface Block {
  closer: number;
  name: string;
}

const CLOSERS = new Map([
  [Type.Function, Type.RightParenthesis],
  [Type.LeftParenthesis, Type.RightParenthesis],
  [Type.LeftSquareBracket, Type.RightSquareBracket],
  [Type.LeftCurlyBracket, Type.RightCurlyBracket],
]);
/** Functions whose string argument is a URL. */
const TAKES_URL = /^(url|src|image|(-[a-z]+-)?image-set)$/;
/** Functions that cannot return a string. Any other, such as `var`, `attr` or `if`, may get a string from anywhere. */
const NO_STRING = /^(url|src|type|image|calc|min|max|clamp|(-[a-z]+-)?(image-set|cross-fade|[a-z-]*gradient))$/;
/** The end tag of any raw text element, because a style element may be nested inside one of them. */
const END_TAG = /<\/(?=style|script|noscript|noembed|noframes|iframe|textarea|title|xmp)/gi;

/**
 * Rewrites each link in a style sheet or style attribute with `visit`. The result is safe to put in a style element.
 * Everything else stays as written, unless `layout` says otherwise.
 */
export function rewriteCss(text: string, visit: CssVisitor, layout: CssLayout = {}): string {
  // The result is written as UTF-8: a browser that read it in the old charset could find other links in it.
  const source = formatCss(text, layout)
    .replace(/^\uFEFF+/, "")
    .replace(/^@charset "(?!utf-8")[^"]*";/i, '@charset "utf-8";')
    .replace(END_TAG, "<\\/");
  if (!/[(@]/.test(source)) return source;
  let [result, done] = ["", 0];
  for (const { start, end, form, written, expects } of findCssLinks(source)) {
    const isLocal = written === "" || (written?.startsWith("#") && expects === "image");
    const rewritten = written === undefined || isLocal ? written : visit(written, [expects]);
    if (rewritten === written && form !== "computed") continue;
    const quoted = quote(rewritten ?? (expects === "css" ? "data:text/css," : "data:,"));
    result += source.slice(done, start) + (form === "url" ? `url(${quoted})` : quoted);
    done = end;
  }
  return result + source.slice(done);
}

function findCssLinks(text: string): CssLink[] {
  const tokens = cssTokens(text).filter(({ type }) => type !== Type.WhiteSpace && type !== Type.Comment);
  const links: CssLink[] = [];
  const blocks: Block[] = [];
  let variables: Map<string, string> | undefined;
  let rule = { name: "", at: 0 };
  let inFontFace = false;
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at] as CssToken;
    const { type, start, end } = token;
    const inside = blocks.at(-1)?.name ?? "";
    const closer = CLOSERS.get(type);
    // A rule's URL is its first or second word, or is inside a function in that position.
    const ruleName = at - rule.at <= 3 ? rule.name : "";
    const expects = ruleName === "@import" ? "css" : inFontFace ? "font" : "image";
    if (type === Type.Url || type === Type.String) {
      const isLink = type === Type.Url || TAKES_URL.test(inside) || (ruleName === "@import" && at === rule.at + 1);
      const form = type === Type.Url ? "url" : "bare";
      if (isLink && ruleName !== "@namespace") links.push({ start, end, form, written: urlOf(text, token), expects });
      rule.name = "";
    } else if (type === Type.AtKeyword) {
      const name = nameOf(text, token);
      // Inside a block, `@namespace` is not a rule, so the URL after it must still be rewritten.
      rule = { name: name === "@namespace" && blocks.length > 0 ? "" : name, at };
    } else if (type === Type.Function && TAKES_URL.test(inside) && !NO_STRING.test(nameOf(text, token))) {
      // Another style sheet could set the variable to anything, so it is replaced by the value that it has in this
      // text.
      variables ??= urlVariables(text, tokens);
      const last = closingOf(tokens, at);
      const [name, , fallback] = nameOf(text, token) === "var" ? tokens.slice(at + 1, Math.min(last, at + 4)) : [];
      const written = (name && variables.get(text.slice(name.start, name.end))) ?? urlOf(text, fallback);
      links.push({ start, end: tokens[last]?.end ?? text.length, form: "computed", written, expects });
      at = last;
    } else if (closer !== undefined) {
      const name = type === Type.Function ? nameOf(text, token) : type === Type.LeftCurlyBracket ? ruleName : "";
      blocks.push({ closer, name });
      if (name === "@font-face") inFontFace = true;
      if (name !== "url") rule.name = "";
    } else if (type !== Type.Ident) {
      if (type === blocks.at(-1)?.closer && blocks.pop()?.name === "@font-face") inFontFace = false;
      rule.name = "";
    }
  }
  return links;
}

/** The custom properties that are set to a string or a URL. */
function urlVariables(text: string, tokens: CssToken[]): Map<string, string> {
  const variables = new Map<string, string>();
  for (const [at, { type, start, end }] of tokens.entries()) {
    if (type !== Type.Ident || !text.startsWith("--", start) || tokens[at + 1]?.type !== Type.Colon) continue;
    const value = tokens[at + 2];
    const written = urlOf(
      text,
      value?.type === Type.Function && nameOf(text, value) === "url" ? tokens[at + 3] : value,
    );
    if (written !== undefined) variables.set(text.slice(start, end), written);
  }
  return variables;
}

/** The index of the token that closes the one at `from`, or the number of tokens. */
function closingOf(tokens: CssToken[], from: number): number {
  const open: number[] = [];
  for (let at = from; at < tokens.length; at++) {
    const { type } = tokens[at] as CssToken;
    const closer = CLOSERS.get(type);
    if (closer !== undefined) open.push(closer);
    else if (type === open.at(-1)) open.pop();
    if (open.length === 0) return at;
  }
  return tokens.length;
}

function nameOf(text: string, { start, end }: CssToken): string {
  return unescapeCss(text.slice(start, end).trimEnd().replace(/\($/, "")).toLowerCase();
}

function urlOf(text: string, token: CssToken | undefined): string | undefined {
  if (token?.type !== Type.Url && token?.type !== Type.String) return undefined;
  const raw = text.slice(token.start, token.end);
  const [from, closer] = token.type === Type.Url ? [raw.indexOf("(") + 1, ")"] : [1, raw.charAt(0)];
  const value = unescapeCss(raw.slice(from, raw.endsWith(closer) ? -1 : undefined));
  return token.type === Type.Url ? value.trim() : value;
}

function quote(url: string): string {
  return `"${url.replace(/["\\<\p{Cc}]/gu, (character) => `\\${character.charCodeAt(0).toString(16)} `)}"`;
}
