import { isFields } from "../formats/fields.ts";
import { classifyDocument } from "./classify-document.ts";
import { rewriteCss } from "./css.ts";
import { decodeDocument } from "./decode-document.ts";
import { parseHtml } from "./html-parse.ts";
import { attributeOf, type Markup, plainAttributeName, plainName, textOf } from "./html-tree.ts";
import { baseOf, headerElements, isWeb, type LinkVisitor, MAX_SRCDOC_DEPTH, rewriteValue } from "./html-values.ts";
import type { Document, Link } from "./link.ts";
import { linkAttributeOf } from "./link-attributes.ts";
import { type ImportPrefixes, parseJson, readImportMap, type ScriptLink, scriptLinks } from "./script-links.ts";
import { parseXml } from "./xml-parse.ts";

export interface FoundLink extends Link {
  /** For a script: the prefixes in its page's import map, which are needed to find the script's own links. */
  importPrefixes?: ImportPrefixes;
}

/** The names of `<meta>` elements whose content is the URL of a picture. */
const META_IMAGE = /^(?:(?:og|twitter):image(?::(?:url|secure_url|src))?|msapplication-(?:tileimage|\w+logo))$/i;
const SCRIPT_TYPE = /^\s*(?:module|(?:text|application)\/(?:x-)?(?:java|ecma)script|)\s*$/i;

/**
 * The links of a page, SVG image, style sheet, script or web app manifest, in order. Repeated links and links within
 * the document are left out.
 */
export function findLinks(document: Document, importPrefixes: ImportPrefixes = []): FoundLink[] {
  // A script may contain markup in its strings, so its declared type counts for more than its content.
  const isScript = SCRIPT_TYPE.test(document.header("content-type")?.split(";")[0] || "none");
  const { syntax, type } = isScript ? ({ syntax: "script", type: "" } as const) : classifyDocument(document);
  const links: FoundLink[] = [];
  const visit = collector(document.url, links);
  if (syntax === "css") findInCss(decodeDocument(document, syntax), visit);
  else if (syntax === "xml") findInMarkup(parseXml(decodeDocument(document, syntax)), document.url, links, 0);
  else if (syntax === "html") {
    const { nodes, elements } = parseHtml(decodeDocument(document, syntax));
    findInMarkup({ nodes, elements: [...headerElements(document), ...elements] }, document.url, links, 0);
  } else if (isManifest(document.url, type)) findInManifest(document.body.toString(), visit);
  else if (syntax === "script") {
    findInScript(scriptLinks(document.body.toString(), importPrefixes, false), visit);
    passOn(importPrefixes, links);
  }
  return links;
}

/** Many servers do not know the manifest's media type, so its usual names count too. */
export function isManifest(url: URL, type: string): boolean {
  return type === "application/manifest+json" || /(?:\.webmanifest|\/manifest\.json)$/.test(url.pathname);
}

function findInMarkup(markup: Markup, url: URL, links: FoundLink[], depth: number): void {
  const base = baseOf(markup, url);
  const visit = collector(base, links);
  let prefixes: ImportPrefixes = [];
  for (const element of markup.elements) {
    const tag = plainName(element.tagName);
    if (tag === "style") findInCss(textOf(element), visit);
    if (tag === "meta" && META_IMAGE.test(attributeOf(element, "property") ?? attributeOf(element, "name") ?? ""))
      visit(attributeOf(element, "content") ?? "", { role: "requisite", expects: ["image"] });
    const scriptType = tag === "script" ? (attributeOf(element, "type") ?? "") : "none";
    if (SCRIPT_TYPE.test(scriptType)) findInScript(scriptLinks(textOf(element), prefixes, true), visit);
    else if (scriptType.toLowerCase() === "importmap") {
      const map = readImportMap(textOf(element), base);
      if (prefixes.length === 0) prefixes = map.prefixes;
      for (const module of map.modules) visit(module, { role: "requisite", expects: ["javascript"] });
    }
    for (const { name, value, prefix } of element.attrs) {
      const linkAttribute = linkAttributeOf(element, tag, plainAttributeName(name));
      if (!linkAttribute || prefix === "xmlns" || name.startsWith("xmlns:")) continue;
      if (linkAttribute.form !== "html") rewriteValue(value, linkAttribute, visit);
      else if (depth < MAX_SRCDOC_DEPTH) findInMarkup(parseHtml(value), base, links, depth + 1);
    }
  }
  passOn(prefixes, links);
}

function findInScript(found: ScriptLink[], visit: LinkVisitor): void {
  for (const { written, isScript } of found)
    visit(written, { role: "requisite", expects: isScript ? ["javascript"] : undefined });
}

function passOn(prefixes: ImportPrefixes, links: FoundLink[]): void {
  if (prefixes.length === 0) return;
  for (const link of links) if (link.expects?.[0] === "javascript") link.importPrefixes ??= prefixes;
}

function findInManifest(text: string, visit: LinkVisitor): void {
  const listAt = (value: unknown, key: string): unknown[] => (isFields(value) ? [value[key]].flat() : []);
  const manifest = parseJson(text.trim());
  const owners = [manifest, ...listAt(manifest, "shortcuts")];
  for (const image of [...owners.flatMap((owner) => listAt(owner, "icons")), ...listAt(manifest, "screenshots")])
    if (isFields(image) && typeof image.src === "string") visit(image.src, { role: "requisite", expects: ["image"] });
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
