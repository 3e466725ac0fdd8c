import { classifyDocument } from "./classify-document.ts";
import { rewriteCss } from "./css.ts";
import { decodeDocument } from "./decode-document.ts";
import { parseHtml } from "./html-parse.ts";
import { type Markup, plainAttributeName, plainName, textOf } from "./html-tree.ts";
import { baseOf, headerElements, isWeb, type LinkVisitor, MAX_SRCDOC_DEPTH, rewriteValue } from "./html-values.ts";
import type { Document, Link } from "./link.ts";
import { linkAttributeOf } from "./link-attributes.ts";
import { parseXml } from "./xml-parse.ts";

/**
 * The links of a page, SVG image or style sheet, in order. Repeated links and links within the document are left out.
 */
export function findLinks(document: Document): Link[] {
  const { syntax } = classifyDocument(document);
  const links: Link[] = [];
  if (syntax === "css") findInCss(decodeDocument(document, syntax), collector(document.url, links));
  if (syntax === "xml") findInMarkup(parseXml(decodeDocument(document, syntax)), document.url, links, 0);
  if (syntax === "html") {
    const { nodes, elements } = parseHtml(decodeDocument(document, syntax));
    findInMarkup({ nodes, elements: [...headerElements(document), ...elements] }, document.url, links, 0);
  }
  return links;
}

function findInMarkup(markup: Markup, url: URL, links: Link[], depth: number): void {
  const base = baseOf(markup, url);
  const visit = collector(base, links);
  for (const element of markup.elements) {
    const tag = plainName(element.tagName);
    if (tag === "style") findInCss(textOf(element), visit);
    for (const { name, value, prefix } of element.attrs) {
      const linkAttribute = linkAttributeOf(element, tag, plainAttributeName(name));
      if (!linkAttribute || prefix === "xmlns" || name.startsWith("xmlns:")) continue;
      if (linkAttribute.form !== "html") rewriteValue(value, linkAttribute, visit);
      else if (depth < MAX_SRCDOC_DEPTH) findInMarkup(parseHtml(value), base, links, depth + 1);
    }
  }
}

function findInCss(text: string, visit: LinkVisitor): void {
  rewriteCss(text, (written, expects) => visit(written, { role: "requisite", expects }));
}

function collector(base: URL, links: Link[]): LinkVisitor {
  const seen = { jump: new Set<string>(), action: new Set<string>(), requisite: new Set<string>() };
  return (written, { role, expects }) => {
    if (/^\s*(#|$)/.test(written) || seen[role].has(written)) return written;
    seen[role].add(written);
    const url = URL.parse(written, base.href);
    if (url && isWeb(url)) links.push(expects ? { url, role, expects } : { url, role });
    return written;
  };
}
