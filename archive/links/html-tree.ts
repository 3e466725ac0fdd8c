import type { DefaultTreeAdapterTypes as Tree } from "parse5";
import { defaultTreeAdapter, html } from "parse5";

export type Element = Tree.Element;
export type Node = Tree.ChildNode;
export type Attribute = Element["attrs"][number];

/**
 * Normalizes a name for the scrub rules: lower case and without a prefix, whatever the namespace. A file may be read as
 * HTML or as XML, and a second parse may put an element in another namespace, so rules must not depend on either.
 */
export function plainName(name: string): string {
  let plain = PLAIN_NAMES.get(name);
  if (plain === undefined) {
    plain = name.slice(name.indexOf(":") + 1).toLowerCase();
    if (PLAIN_NAMES.size < 1000 && name.length < 13) PLAIN_NAMES.set(name, plain);
  }
  return plain;
}

/** Caches only short names, because in V8 a slice of 13 characters or more keeps the entire page in memory. */
const PLAIN_NAMES = new Map<string, string>();

/** Like `plainName`, but keeps the prefix unless it may be XLink's. A framework's `:src` is not the `src` attribute. */
export function plainAttributeName(name: string): string {
  const plain = plainName(name);
  return plain.length === name.length || /^[^:]+:(href|base)$/i.test(name) ? plain : name;
}

export function isElement(node: Node): node is Element {
  return "tagName" in node;
}

export function attributeOf(element: Element, name: string): string | undefined {
  return element.attrs.find((attribute) => attribute.name.toLowerCase() === name)?.value;
}

export function childrenOf(element: Element): Node[] {
  return "content" in element ? (element as Tree.Template).content.childNodes : element.childNodes;
}

export function textOf(element: Element): string {
  return element.childNodes.map((child) => ("value" in child ? child.value : "")).join("");
}

export function makeElement(name: string, attributes: Record<string, string>): Element {
  const attrs = Object.entries(attributes).map(([name, value]) => ({ name, value }));
  return defaultTreeAdapter.createElement(name, html.NS.HTML, attrs);
}

/** A parsed page, SVG image or XML document. */
export interface Markup {
  nodes: Node[];
  /** All elements in the order of their start tags, so that callers need not walk the tree. */
  elements: Element[];
}

/** Chromium's limit. Deeper elements become siblings, which limits the parser's time and the depth of any recursion. */
export const MAX_NESTING = 512;
