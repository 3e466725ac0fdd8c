import { type DefaultTreeAdapterTypes, html } from "parse5";
import type { Markup } from "../links/html-tree.ts";
import { relationsOf } from "../links/link-attributes.ts";
import type { AttributeContext } from "./html-attributes.ts";
import { escapeAttribute } from "./html-escape.ts";
import { policyFor } from "./html-rules.ts";

interface Head extends Markup {
  url: URL;
  xml: boolean;
  headers: Markup["elements"];
}

/** The tags that scrub puts first in a page's head. */
export function writeHeadStart(page: Head, { options, visit }: AttributeContext): string[] {
  const tags = ['meta charset="utf-8"'];
  const policy = policyFor(options);
  if (policy) tags.push(`meta http-equiv="Content-Security-Policy" content="${policy}"`);
  if (!options.prefetches) tags.push('meta http-equiv="x-dns-prefetch-control" content="off"');
  const wantsIcon = options.inlineFallbackIcon ?? (options.reqs === "closed" || options.reqs === "fallback");
  if (wantsIcon && !namesIcon(page.elements) && !namesIcon(page.headers)) {
    const icon = URL.parse("/favicon.ico", page.url.href);
    const href = icon && visit(icon.href, { role: "requisite", expects: ["image"] });
    if (href) tags.push(`link rel="icon" href="${escapeAttribute(href)}"`);
  }
  return tags.map((tag) => `<${tag}${page.xml ? "/>" : ">"}`);
}

/** A doctype that puts browsers in the same mode as the original did, and refers to no URL. */
export function writeDoctype({ parentNode }: DefaultTreeAdapterTypes.DocumentType, { xml }: Head): string {
  const mode = !xml && parentNode && "mode" in parentNode ? parentNode.mode : html.DOCUMENT_MODE.NO_QUIRKS;
  if (mode === html.DOCUMENT_MODE.NO_QUIRKS) return "<!DOCTYPE html>";
  const version = mode === html.DOCUMENT_MODE.QUIRKS ? "HTML 4.01" : "XHTML 1.0";
  return `<!DOCTYPE html PUBLIC "-//W3C//DTD ${version} Transitional//EN">`;
}

function namesIcon(elements: Markup["elements"]): boolean {
  return elements.some((element) => element.tagName === "link" && relationsOf(element).includes("icon"));
}
