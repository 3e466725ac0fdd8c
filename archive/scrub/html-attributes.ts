import { type Attribute, type Element, plainAttributeName } from "../links/html-tree.ts";
import { type LinkVisitor, rewriteValue } from "../links/html-values.ts";
import { HINTS, type LinkAttribute, linkAttributeOf, relationsOf } from "../links/link-attributes.ts";
import { escapeAttribute, isWritableName } from "./html-escape.ts";
import { forbidsAttribute } from "./html-rules.ts";
import { loadLazy } from "./load-lazy.ts";
import type { ScrubOptions } from "./options.ts";

/** The settings for scrubbing the attributes of one document. */
export interface AttributeContext {
  options: ScrubOptions;
  visit: LinkVisitor;
  /** Whether `<base>` names another document. If so, even a `#part` link leads to that document. */
  rebased: boolean;
  scrubSrcdoc(text: string): string;
}

/** Scrubs an element's attributes and writes each after a space. `tag` is the element's `plainName`. */
export function scrubAttributes(element: Element, tag: string, context: AttributeContext): string {
  let text = "";
  for (const attribute of context.options.scripts ? element.attrs : loadLazy(element, tag, context.visit)) {
    const { prefix, name } = attribute;
    // These two are by far the most common attributes, and are never links.
    const value = name === "class" || name === "id" ? attribute.value : scrubValue(element, tag, attribute, context);
    if (value !== undefined) text += ` ${prefix ? `${prefix}:` : ""}${name}="${escapeAttribute(value)}"`;
  }
  return text;
}

function scrubValue(
  element: Element,
  tag: string,
  attribute: Attribute,
  context: AttributeContext,
): string | undefined {
  const { options } = context;
  const { value } = attribute;
  if (!isWritableName(attribute.name)) return undefined;
  if (attribute.prefix === "xmlns" || attribute.name.startsWith("xmlns:")) return value;
  const name = plainAttributeName(attribute.name);
  const linkAttribute = linkAttributeOf(element, tag, name);
  if (linkAttribute)
    return linkAttribute.needs && !options[linkAttribute.needs]
      ? undefined
      : scrubLinks(value, name, linkAttribute, context);
  if (tag === "link" && name === "rel" && !options.prefetches) {
    return relationsOf(element)
      .filter((relation) => !HINTS.test(relation))
      .join(" ");
  }
  return forbidsAttribute(tag, name, options) ? undefined : value;
}

function scrubLinks(
  value: string,
  name: string,
  linkAttribute: LinkAttribute,
  context: AttributeContext,
): string | undefined {
  if (linkAttribute.form === "html") return context.scrubSrcdoc(value);
  if (linkAttribute.form) return rewriteValue(value, linkAttribute, context.visit);
  const loads = linkAttribute.role === "requisite";
  if (name === "href" && value.startsWith("#") && (loads ? linkAttribute.expects?.[0] === "image" : !context.rebased)) {
    return value;
  }
  if (loads && value.trim() === "") return "";
  return context.visit(value, linkAttribute) ?? (loads ? "data:," : "javascript:void(0)");
}
