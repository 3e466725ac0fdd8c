import { defaultTreeAdapter as adapter, html, parseFragment } from "parse5";
import { SaxesParser } from "saxes";
import { checkTagCount } from "../../core/markup-limit.ts";
import { type Element, MAX_NESTING, type Markup, makeElement } from "./html-tree.ts";

/** The tag name that represents this processing instruction in the parsed tree. */
export const STYLESHEET_INSTRUCTION = "?xml-stylesheet";

/**
 * Parses SVG, XHTML or other XML into the same tree as HTML. Syntax errors are ignored, and nothing external is read.
 */
export function parseXml(text: string): Markup {
  checkTagCount(text);
  const root = adapter.createDocument();
  const [elements, open]: [Element[], Element[]] = [[], []];
  const parent = () => open[Math.min(open.length, MAX_NESTING) - 1] ?? root;
  const add = (element: Element): Element => {
    adapter.appendChild(parent(), element);
    elements.push(element);
    return element;
  };
  const declared = new Map<string, string>();
  const parser = new SaxesParser({ position: false });
  parser.ENTITIES = entityTable(declared, text.length);
  // A handler keeps saxes from throwing.
  parser.on("error", () => undefined);
  parser.on("doctype", (doctype) => {
    if (/^\s*html\b/.test(doctype)) adapter.setDocumentType(root, "html", "", "");
    for (const [, name = "", , value = ""] of doctype.matchAll(ENTITY)) declared.set(name, value);
  });
  parser.on("processinginstruction", ({ target, body }) => {
    if (`?${target}` !== STYLESHEET_INSTRUCTION || open.length > 0) return;
    const pairs = [...body.matchAll(/\b(href|type|media|title|alternate)\s*=\s*(["'])(.*?)\2/gs)];
    const attributes = pairs.map(([, name, , value = ""]) => [name, value.replace(/&#?\w+;/g, decodeReference)]);
    add(makeElement(STYLESHEET_INSTRUCTION, Object.fromEntries(attributes)));
  });
  parser.on("opentag", ({ name, attributes }) => {
    // An HTML parser treats names that differ only in case as one attribute. Keep the lower-case one, which XML uses.
    const attrs = Object.entries(attributes)
      .filter(([key]) => key === key.toLowerCase() || !(key.toLowerCase() in attributes))
      .map(([name, value]) => ({ name, value }));
    open.push(add(adapter.createElement(name, html.NS.XML, attrs)));
  });
  parser.on("closetag", () => open.pop());
  parser.on("comment", (data) => adapter.appendChild(parent(), adapter.createCommentNode(data)));
  for (const event of ["text", "cdata"] as const) {
    parser.on(event, (value) => open.length > 0 && adapter.insertText(parent(), value));
  }
  parser.write(text).close();
  return { nodes: root.childNodes, elements };
}

const ENTITY = /<!ENTITY\s+([\w.-]+)\s+(["'])(.*?)\2/gs;

/** Resolves the document's own entities as plain text, up to a size limit, and the HTML entities that XHTML uses. */
function entityTable(declared: Map<string, string>, size: number): Record<string, string> {
  let budget = size + 2 ** 20;
  const get = (_: object, name: string): string | undefined => {
    if (!declared.has(name) && /^\w+$/.test(name)) declared.set(name, decodeReference(`&${name};`));
    const value = declared.get(name);
    budget -= value?.length ?? 0;
    return budget < 0 ? "" : value;
  };
  return new Proxy({}, { get });
}

function decodeReference(reference: string): string {
  const [node] = parseFragment(reference).childNodes;
  return node && "value" in node ? node.value : reference;
}
