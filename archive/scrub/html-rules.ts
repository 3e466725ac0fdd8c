import { attributeOf, type Element, plainName } from "../links/html-tree.ts";
import { HINTS, httpEquivOf, isTransform, linkAttributeOf, relationsOf } from "../links/link-attributes.ts";
import { STYLESHEET_INSTRUCTION } from "../links/xml-parse.ts";
import type { ScrubOptions } from "./options.ts";

/**
 * `censor` removes an element and may leave a comment. `drop` removes one that scrub replaces. `unwrap` keeps only its
 * content.
 */
export type ElementAction = "keep" | "censor" | "drop" | "unwrap";

/** Decides what to do with an element. `tag` is its `plainName`. */
export function actionForElement(element: Element, tag: string, options: ScrubOptions): ElementAction {
  switch (tag) {
    case "script":
    case "handler":
      return keepIf(options.scripts);
    case "style":
      return keepIf(options.styles);
    case STYLESHEET_INSTRUCTION:
      return keepIf(options.styles && (options.scripts || !isTransform(element)));
    case "iframe":
    case "frame":
    case "fencedframe":
    case "portal":
      return keepIf(options.iframes);
    case "object":
    case "embed":
      return options.iframes ? "keep" : "unwrap";
    case "applet":
      return options.scripts ? "keep" : "unwrap";
    case "noscript":
      return options.interpretNoscript && !options.scripts ? "unwrap" : "keep";
    case "base":
      return attributeOf(element, "target") === undefined ? "drop" : "keep";
    case "link":
      return keepIf(allowsLink(element, options));
    case "meta":
      return actionForMeta(element, options);
    case "set":
    case "animate":
    case "animatecolor":
      return keepIf(!animatesLink(element));
    default:
      return "keep";
  }
}

/** Whether an attribute that is not a link must be removed. `name` is its `plainAttributeName`. */
export function forbidsAttribute(tag: string, name: string, options: ScrubOptions): boolean {
  switch (name) {
    // Links are written already resolved, so nothing may change their base.
    case "base":
    case "codebase":
    case "href":
      return true;
    // The result is UTF-8, and so is any style sheet that it links to.
    case "charset":
      return tag !== "script";
    // A rewritten target has a different digest, and a local file cannot pass an origin check.
    case "integrity":
    case "crossorigin":
      return true;
    case "browsingtopics":
      return !options.tracking;
    case "classid":
      return !options.scripts;
    default:
      return !options.scripts && name.startsWith("on");
  }
}

/**
 * A Content-Security-Policy that enforces the options even if a rule here misses something. Undefined if scripts are
 * allowed.
 */
export function policyFor({ scripts, reqs }: ScrubOptions): string | undefined {
  if (scripts) return undefined;
  const closed = reqs !== "id" && reqs !== "open";
  return `script-src 'none'${closed ? "; default-src 'self' file: data: 'unsafe-inline'" : ""}`;
}

function keepIf(allowed: boolean): ElementAction {
  return allowed ? "keep" : "censor";
}

function allowsLink(element: Element, options: ScrubOptions): boolean {
  const relations = relationsOf(element);
  if (relations.includes("stylesheet")) return options.styles;
  return relations.every(
    (relation) =>
      (options.prefetches || !HINTS.test(relation)) &&
      (options.scripts || !/^(import|serviceworker|modulepreload)$/.test(relation)) &&
      (options.tracking || !/^(pingback|webmention)$/.test(relation)),
  );
}

function actionForMeta(element: Element, options: ScrubOptions): ElementAction {
  switch (httpEquivOf(element)) {
    case undefined:
      return attributeOf(element, "charset") === undefined ? "keep" : "drop";
    case "content-type":
      return "drop";
    case "refresh":
      return keepIf(options.navigations);
    // A page's own policy lists the original hosts of its requisites, and would block the local copies.
    case "content-security-policy":
      return keepIf(options.reqs === "id");
    case "x-dns-prefetch-control":
      return options.prefetches ? "keep" : "drop";
    case "link":
    case "set-cookie":
    case "content-security-policy-report-only":
      return "censor";
    default:
      return "keep";
  }
}

/** An SVG animation can set any attribute to a value that was never scrubbed. */
function animatesLink(element: Element): boolean {
  return element.attrs.some(({ name, value }) => {
    if (name.toLowerCase() !== "attributename") return false;
    const target = plainName(value.trim());
    const linkAttribute = linkAttributeOf(element, "*", target);
    return target.startsWith("on") || (linkAttribute !== undefined && linkAttribute.form !== "css");
  });
}
