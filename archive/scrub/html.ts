import { html } from "parse5";
import { rewriteCss } from "../links/css.ts";
import { parseHtml } from "../links/html-parse.ts";
import { childrenOf, type Element, isElement, type Markup, type Node, plainName, textOf } from "../links/html-tree.ts";
import { baseOf, MAX_SRCDOC_DEPTH } from "../links/html-values.ts";
import { STYLESHEET_INSTRUCTION } from "../links/xml-parse.ts";
import { type AttributeContext, scrubAttributes } from "./html-attributes.ts";
import { escapeCss, escapeText, isWritableName, writeComment } from "./html-escape.ts";
import { writeDoctype, writeHeadStart } from "./html-head.ts";
import { BLOCKS, hasOptionalEnd, hasOptionalStart, PREFORMATTED, VOID } from "./html-layout.ts";
import { actionForElement } from "./html-rules.ts";
import { linkMapper, type Scrubbing } from "./link-mapper.ts";
import type { ScrubOptions } from "./options.ts";

export interface Page extends Markup {
  url: URL;
  xml: boolean;
  /** Elements that are equivalent to the page's response headers. */
  headers: Element[];
  /** The number of `srcdoc` attributes around it. */
  depth: number;
}

/** Scrubs and writes a page, an SVG image or other XML in one pass. The parsers limit the depth of the tree. */
export function scrubMarkup(page: Page, scrubbing: Scrubbing): string {
  return new Writer(page, scrubbing).write();
}

class Writer {
  readonly #page: Page;
  readonly #options: ScrubOptions;
  readonly #context: AttributeContext;
  #text = "";
  #hasHead = false;
  /** The number of open elements in which white space is significant. */
  #preformatted = 0;
  /** Used while indenting: whether white space is pending, and whether the last thing written was a block's tag. */
  #space = false;
  #afterBlock = false;

  constructor(page: Page, scrubbing: Scrubbing) {
    const base = baseOf(page, page.url);
    const depth = page.depth + 1;
    this.#page = page;
    this.#options = scrubbing.options;
    this.#context = {
      options: scrubbing.options,
      visit: linkMapper(base, scrubbing),
      rebased: base.href !== page.url.href,
      scrubSrcdoc: (text) =>
        depth > MAX_SRCDOC_DEPTH
          ? ""
          : scrubMarkup({ ...parseHtml(text), url: base, xml: false, headers: [], depth }, scrubbing),
    };
  }

  write(): string {
    if (this.#page.xml) this.#text = '<?xml version="1.0" encoding="UTF-8"?>\n';
    this.#nodes(this.#page.nodes, 0);
    return this.#text;
  }

  #nodes(nodes: Node[], level: number): void {
    for (let at = 0; at < nodes.length; at++) {
      const node = nodes[at] as Node;
      if (isElement(node)) this.#element(node, nodes[at + 1], level);
      else if ("value" in node) this.#words(node.value, level);
      else if ("data" in node) this.#comment(node.data);
      else this.#text += writeDoctype(node, this.#page);
    }
  }

  #element(element: Element, next: Node | undefined, level: number): void {
    const [options, { xml }] = [this.#options, this.#page];
    const tag = plainName(element.tagName);
    const action = isWritableName(element.tagName) ? actionForElement(element, tag, options) : "unwrap";
    if (action === "unwrap") this.#nodes(childrenOf(element), level);
    if (action === "censor") this.#report(tag);
    if (action !== "keep") return;

    const attributes = scrubAttributes(element, tag, this.#context);
    if (tag === STYLESHEET_INSTRUCTION) {
      this.#text += `<${tag}${attributes}?>`;
      return;
    }
    const isHtml = element.namespaceURI === html.NS.HTML;
    // These two contain raw text, which cannot be escaped, so they become `pre`.
    const name = isHtml && (tag === "xmp" || tag === "plaintext") ? "pre" : element.tagName;
    const omitsOptionalTags = isHtml && !options.optionalTags;
    if (options.indent) this.#breakLine(level, tag);
    if ((isHtml || xml) && VOID.has(name) && element.childNodes.length === 0) {
      this.#text += `<${name}${attributes}${xml ? "/>" : ">"}`;
      return;
    }
    if (!omitsOptionalTags || !hasOptionalStart(element)) this.#text += `<${name}${attributes}>`;
    const keepsSpace = (options.indent || !options.whitespace) && PREFORMATTED.has(tag);
    if (keepsSpace) this.#preformatted++;
    this.#content(element, tag, level + 1);
    if (options.indent && element.childNodes.length > 0) this.#breakLine(level, tag);
    if (keepsSpace) this.#preformatted--;
    if (!omitsOptionalTags || !hasOptionalEnd(element, next)) this.#text += `</${name}>`;
  }

  #content(element: Element, tag: string, level: number): void {
    switch (tag) {
      case "style":
        this.#text += this.#style(textOf(element));
        return;
      case "script":
        this.#text += element.namespaceURI === html.NS.HTML ? textOf(element) : escapeText(textOf(element));
        return;
      // Browsers do not show the content of these.
      case "iframe":
      case "noembed":
      case "noframes":
        return;
      case "head":
        this.#head(level);
        break;
      case "pre":
      case "listing":
      case "textarea":
      case "xmp":
      case "plaintext":
        // The parser drops a first line break.
        if (element.namespaceURI === html.NS.HTML && textOf(element).startsWith("\n") && startsWithText(element)) {
          this.#text += "\n";
        }
    }
    this.#nodes(childrenOf(element), level);
  }

  #head(level: number): void {
    if (this.#hasHead || this.#page.depth > 0) return;
    this.#hasHead = true;
    for (const tag of writeHeadStart(this.#page, this.#context)) {
      if (this.#options.indent) this.#breakLine(level, "meta");
      this.#text += tag;
    }
    this.#nodes(this.#page.headers, level);
  }

  #style(source: string): string {
    const { visit } = this.#context;
    // Escape before rewriting too, so that links are found in the same text that a browser will read.
    const css = rewriteCss(
      escapeCss(source),
      (url, expects) => visit(url, { role: "requisite", expects }),
      this.#options,
    );
    const safe = escapeCss(css);
    return this.#page.xml && /[<&]|]]>/.test(safe) ? `/*<![CDATA[*/${safe.replaceAll("]]>", "]] >")}/*]]>*/` : safe;
  }

  #words(value: string, level: number): void {
    const { whitespace, indent } = this.#options;
    if ((whitespace && !indent) || this.#preformatted > 0) {
      this.#text += escapeText(value);
      return;
    }
    const text = whitespace ? value : value.replace(/[ \t\n\f\r]+/g, " ");
    if (!indent) {
      this.#text += escapeText(text);
      return;
    }
    const start = text.search(/[^ \t\n\f\r]/);
    if (start !== 0) this.#space = true;
    if (start < 0) return;
    let end = text.length;
    while (" \t\n\f\r".includes(text.charAt(end - 1))) end--;
    this.#breakLine(level, "");
    this.#text += escapeText(text.slice(start, end));
    this.#space = end < text.length;
  }

  /** Starts a new line before a tag or text, if that does not change how the page looks. */
  #breakLine(level: number, tag: string): void {
    const isBlock = BLOCKS.has(tag);
    const allowed = this.#space || this.#afterBlock || isBlock || this.#options.debug;
    if (allowed && this.#preformatted === 0 && this.#text !== "") this.#text += `\n${"  ".repeat(level)}`;
    this.#space = false;
    this.#afterBlock = isBlock;
  }

  #comment(data: string): void {
    if (!/^\s*\[if\b|\[endif\]\s*$/i.test(data)) this.#text += writeComment(data);
    else if (!this.#options.iepragmas) this.#report("conditional comment");
    else this.#text += `<!--${data}-->`;
  }

  #report(what: string): void {
    if (this.#options.verbose) this.#text += writeComment(` url-vault removed: ${what} `);
  }
}

function startsWithText(element: Element): boolean {
  return element.childNodes[0]?.nodeName === "#text";
}
