import { rewriteCss } from "./css.ts";
import { attributeOf, type Element, type Markup, makeElement, plainName } from "./html-tree.ts";
import type { Document, Link } from "./link.ts";
import type { LinkAttribute } from "./link-attributes.ts";

/** Returns the text that replaces a link, or undefined to disable the link. */
export type LinkVisitor = (written: string, use: Pick<Link, "role" | "expects" | "fallback">) => string | undefined;

/** Each level is parsed again, so the work grows with the depth. */
export const MAX_SRCDOC_DEPTH = 4;

/** Rewrites each link in an attribute's value with `visit`. Returns undefined if no link is left. */
export function rewriteValue(value: string, linkAttribute: LinkAttribute, visit: LinkVisitor): string | undefined {
  switch (linkAttribute.form) {
    case "css":
      return rewriteCss(value, (written, expects) => visit(written, { role: "requisite", expects }));
    case "list":
      return (
        (value.match(/\S+/g) ?? []).flatMap((written) => visit(written, linkAttribute) ?? []).join(" ") || undefined
      );
    case "srcset":
      return rewriteSrcset(value, (written) => visit(written, linkAttribute));
    case "refresh": {
      const [, delay, written] = REFRESH.exec(value) ?? [];
      if (!written) return delay;
      const url = visit(/^["']/.test(written) ? (written.split(written.charAt(0))[1] ?? "") : written, linkAttribute);
      return url && `${delay}; url=${url}`;
    }
    default:
      return visit(value, linkAttribute);
  }
}

/** The base URL for a document's relative links. */
export function baseOf({ elements }: Markup, url: URL): URL {
  const base = elements.find((element) => plainName(element.tagName) === "base" && attributeOf(element, "href"));
  const named = base && URL.parse(attributeOf(base, "href") ?? "", url.href);
  return named && isWeb(named) ? named : url;
}

export function isWeb(url: URL): boolean {
  return url.href.startsWith("http:") || url.href.startsWith("https:");
}

/** Converts the response headers that affect a page into equivalent elements. */
export function headerElements(document: Document): Element[] {
  const elements = ["content-security-policy", "default-style", "refresh", "x-ua-compatible"].flatMap((name) => {
    const content = document.header(name);
    return content ? [makeElement("meta", { "http-equiv": name, content })] : [];
  });
  for (const [, target = "", parameters = ""] of (document.header("link") ?? "").matchAll(LINK)) {
    // A link in a header does not depend on the page's `<base>`.
    const attributes: Record<string, string> = { href: URL.parse(target, document.url.href)?.href ?? "" };
    for (const [, name = "", quoted, bare = ""] of parameters.matchAll(PARAMETER)) {
      if (/^(rel|as|type|media|title|sizes|hreflang)$/i.test(name)) attributes[name.toLowerCase()] ??= quoted ?? bare;
    }
    if (attributes.href && attributes.rel) elements.push(makeElement("link", attributes));
  }
  return elements;
}

// RFC 8288, section 3.
const LINK = /<([^<>]*)>((?:"[^"]*"|[^,"])*)/g;
const PARAMETER = /;\s*([\w*-]+)\s*=\s*(?:"([^"]*)"|([^;\s]*))/g;
// The HTML Standard: "shared declarative refresh steps" and "parse a srcset attribute".
const REFRESH = /^\s*([\d.]+)(?:$|(?=[\s;,])\s*[;,]?\s*(?:url\s*=\s*)?(.*))/is;
const CANDIDATE = /([^ \t\n\f\r,](?:[^ \t\n\f\r]*[^ \t\n\f\r,])?)(?:,+|((?:\([^)]*\)?|[^,(])*))/g;

function rewriteSrcset(value: string, visit: (written: string) => string | undefined): string | undefined {
  const candidates = [...value.matchAll(CANDIDATE)].flatMap(([, written = "", descriptors = ""]) => {
    const url = /^[\s\w.+-]*$/.test(descriptors) ? visit(written) : undefined;
    // White space, or a comma at either end, would split the candidate in two.
    return url ? `${url.replace(/\s|^,|,$/g, encodeURIComponent)} ${descriptors.trim()}`.trimEnd() : [];
  });
  return candidates.join(", ") || undefined;
}
