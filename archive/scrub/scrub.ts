import { type Classified, classifyDocument } from "../links/classify-document.ts";
import { rewriteCss } from "../links/css.ts";
import { decodeDocument } from "../links/decode-document.ts";
import { parseHtml } from "../links/html-parse.ts";
import { headerElements } from "../links/html-values.ts";
import type { Document, Remap } from "../links/link.ts";
import { parseXml } from "../links/xml-parse.ts";
import { scrubDataUrl } from "./data-url.ts";
import { scrubMarkup } from "./html.ts";
import { escapeCss } from "./html-escape.ts";
import { linkMapper, type Scrubbing } from "./link-mapper.ts";
import type { ScrubOptions } from "./options.ts";

/**
 * Rewrites a document's links and removes what the options forbid. A body that needs no change is returned as it is.
 */
export function scrub(document: Document, options: ScrubOptions, remap: Remap): Buffer | string {
  return scrubAs(classifyDocument(document), document, scrubbingOf(document.url, options, remap, 0));
}

/** The Content-Type that a page, an SVG image or a style sheet has after `scrub`. Undefined for other content. */
export function scrubbedType(document: Document): string | undefined {
  return typeOf(classifyDocument(document));
}

function typeOf({ syntax, type }: Classified): string | undefined {
  return syntax === "html" || syntax === "xml" || syntax === "css" ? `${type}; charset=utf-8` : undefined;
}

function scrubAs({ syntax, ambiguous }: Classified, document: Document, scrubbing: Scrubbing): Buffer | string {
  const { options } = scrubbing;
  const removed = (what: string): string => (options.verbose ? `/* url-vault removed: ${what} */\n` : "");
  switch (syntax) {
    case "html":
    case "xml": {
      const xml = syntax === "xml";
      const markup = (xml ? parseXml : parseHtml)(decodeDocument(document, syntax));
      const headers = options.inlineHeaders ? headerElements(document) : [];
      return scrubMarkup({ ...markup, url: document.url, xml, headers, depth: 0 }, scrubbing);
    }
    case "css":
      return options.styles ? scrubSheet(document, scrubbing, ambiguous) : removed("style sheet");
    case "script":
      return options.scripts ? document.body : removed("script");
    case "unknown":
      return options.unknown ? document.body : removed("data of an unknown type");
    case "inert":
      return document.body;
  }
}

function scrubSheet(document: Document, scrubbing: Scrubbing, ambiguous = false): string {
  const visit = linkMapper(document.url, scrubbing);
  const guard = (css: string): string => (ambiguous ? escapeCss(css) : css);
  const source = guard(decodeDocument(document, "css").replace(/^@charset "[^"\n]*";/, ""));
  const css = guard(
    rewriteCss(source, (url, expects) => visit(url, { role: "requisite", expects }), scrubbing.options),
  );
  return /\P{ASCII}/u.test(css) ? `@charset "utf-8";${css}` : css;
}

/** `depth` is the number of `data:` URLs around the document. */
function scrubbingOf(url: URL, options: ScrubOptions, remap: Remap, depth: number): Scrubbing {
  const scrubData: Scrubbing["scrubData"] = (dataUrl, expects) =>
    scrubDataUrl(dataUrl, depth, (content, innerDepth) => {
      // A page in quirks mode accepts a style sheet of any media type.
      const type = expects?.[0] === "css" ? content.type.replace(/^[^;]*/, "text/css") : content.type;
      const header = (name: string): string | undefined => (name === "content-type" ? type : undefined);
      const inner = { url: URL.parse("./", url.href) ?? url, body: content.body, header };
      const classified = classifyDocument(inner);
      const scrubbing = scrubbingOf(url, { ...options, inlineFallbackIcon: false }, remap, innerDepth);
      const body = scrubAs(classified, inner, scrubbing);
      return body === content.body ? content : { type: typeOf(classified) ?? classified.type, body };
    });
  return { options, remap, scrubData };
}
