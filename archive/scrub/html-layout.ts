import { type Element, isElement, type Node } from "../links/html-tree.ts";

const names = (text: string): Set<string> => new Set(text.split(/\s+/));

export const VOID = names(
  "area base basefont bgsound br col embed frame hr img input keygen link meta param source track wbr",
);
/** White space inside these elements is significant. */
export const PREFORMATTED = names("pre listing textarea xmp plaintext title text");
/** White space next to the tags of these elements is not shown. */
export const BLOCKS = names(`html head body title meta link base address article aside blockquote caption colgroup col
  dd details dialog div dl dt fieldset figcaption figure footer form frameset frame h1 h2 h3 h4 h5 h6 header hgroup hr
  legend li main menu nav ol optgroup option p pre section summary table tbody td tfoot th thead tr ul`);

/** For each element whose end tag may be left out, the siblings that imply it (HTML Standard, section 13.1.2.4). */
const CLOSED_BY = new Map(
  Object.entries({
    li: "li",
    dt: "dt dd",
    dd: "dt dd",
    option: "option optgroup",
    td: "td th",
    th: "td th",
    tr: "tr",
    thead: "tbody tfoot",
    tbody: "tbody tfoot",
    p: "p div ul ol dl pre blockquote section h1 h2 h3 h4 h5 h6",
  }).map(([name, siblings]) => [name, names(siblings)]),
);
const CLOSES_LAST_CHILD = names("ul ol dl select table thead tbody tfoot tr div section blockquote li dd td body");

/** `next` is the sibling after the element, if there is one. */
export function hasOptionalEnd({ tagName, parentNode }: Element, next: Node | undefined): boolean {
  if (tagName === "html" || tagName === "body") return next === undefined;
  const closers = CLOSED_BY.get(tagName);
  if (!closers) return false;
  return next ? isElement(next) && closers.has(next.tagName) : CLOSES_LAST_CHILD.has(parentNode?.nodeName ?? "");
}

export function hasOptionalStart({ tagName, attrs }: Element): boolean {
  return (tagName === "html" || tagName === "head") && attrs.length === 0;
}
