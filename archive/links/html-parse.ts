import { type DefaultTreeAdapterMap, defaultTreeAdapter, html, Parser, Token, Tokenizer } from "parse5";
import { checkTagCount } from "../../core/markup-limit.ts";
import { type Element, MAX_NESTING, type Markup } from "./html-tree.ts";

/** Parses like a browser with scripts turned off, so the content of `<noscript>` is markup. */
export function parseHtml(text: string): Markup {
  checkTagCount(text);
  const elements: Element[] = [];
  const parser = new LimitedParser({
    scriptingEnabled: false,
    treeAdapter: {
      ...defaultTreeAdapter,
      createElement(name, namespace, attributes) {
        const element = defaultTreeAdapter.createElement(name, namespace, attributes);
        elements.push(element);
        return element;
      },
    },
  });
  parser.reopensLeft = Math.min(MAX_REOPENED, text.length);
  parser.tokenizer = new FastTokenizer(parser.options, parser);
  parser.tokenizer.write(text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text, true);
  return { nodes: parser.document.childNodes, elements };
}

/** Each paragraph reopens every unclosed `<b>` or `<font>`, so 12 kB of HTML can create 800,000 elements. */
const MAX_REOPENED = 100_000;

class LimitedParser extends Parser<DefaultTreeAdapterMap> {
  reopensLeft = 0;

  /** Once the limit is reached, an implicitly closed element is not reopened. No text or link is lost. */
  override _reconstructActiveFormattingElements(): void {
    const { activeFormattingElements: active, openElements: open } = this;
    if (this.reopensLeft > 0) {
      const depth = open.stackTop;
      super._reconstructActiveFormattingElements();
      this.reopensLeft -= open.stackTop - depth;
      return;
    }
    for (
      let entry = active.newest;
      entry && "element" in entry && !open.contains(entry.element);
      entry = active.newest
    ) {
      active.removeEntry(entry);
    }
  }

  override onStartTag(token: Token.TagToken): void {
    const open = this.openElements;
    while (open.stackTop >= MAX_NESTING) {
      const depth = open.stackTop;
      const tagName = (open.current as Element).tagName.toLowerCase();
      this.onEndTag({ ...token, type: Token.TokenType.END_TAG, tagName, tagID: html.getTagID(tagName), attrs: [] });
      if (open.stackTop >= depth) break;
    }
    super.onStartTag(token);
  }
}

const [LESS_THAN, GREATER_THAN, SLASH, SPACE, AMPERSAND] = [0x3c, 0x3e, 0x2f, 0x20, 0x26];
const TEXT = /[^<&\0]*/y;
const TAG_NAME = /[a-z][a-z\d]*/y;
const ATTRIBUTE = / [a-z][a-z-]*="[^"&\0]*"/y;
/** The check for a repeated attribute is quadratic here. Longer lists go to parse5, which uses a set. */
const MAX_ATTRIBUTES = 16;

/**
 * A faster tokenizer. parse5 takes one step for each character and makes a token of each word. This reads a run of text
 * or a simple tag in one step, and leaves everything else to parse5.
 */
class FastTokenizer extends Tokenizer {
  protected override _stateData(code: number): void {
    if (code === LESS_THAN && this.#takeTag()) return;
    super._stateData(code);
    if (code <= SPACE || code === LESS_THAN || code === AMPERSAND) return;
    const input = this.preprocessor;
    this.runEnd = endOf(TEXT, input.html, input.pos + 1);
    input.pos = this.runEnd - 1;
  }

  #takeTag(): boolean {
    const { html: text, pos } = this.preprocessor;
    const closes = text.charCodeAt(pos + 1) === SLASH;
    const start = pos + (closes ? 2 : 1);
    const nameEnd = endOf(TAG_NAME, text, start);
    if (nameEnd === start) return false;
    const attrs: Token.Attribute[] = [];
    let at = nameEnd;
    while (text.charCodeAt(at) !== GREATER_THAN) {
      const end = endOf(ATTRIBUTE, text, at);
      if (end === at || attrs.length === MAX_ATTRIBUTES) return false;
      const equals = text.indexOf("=", at);
      const name = text.slice(at + 1, equals);
      if (attrs.some((attribute) => attribute.name === name)) return false;
      attrs.push({ name, value: text.slice(equals + 2, end - 1) });
      at = end;
    }
    if (closes) this._createEndTagToken();
    else this._createStartTagToken();
    const token = this.currentToken as Token.TagToken;
    token.tagName = text.slice(start, nameEnd);
    token.attrs = attrs;
    this.preprocessor.pos = at;
    this.emitCurrentTagToken();
    return true;
  }
}

function endOf(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.test(text) ? pattern.lastIndex : from;
}
