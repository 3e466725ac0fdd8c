import type { Kind } from "../mime/media-types.ts";
import type { Dynamic } from "../scrub/options.ts";
import { attributeOf, type Element } from "./html-tree.ts";
import { LAZY_ATTRIBUTES, LAZY_ELEMENTS } from "./lazy-attributes.ts";
import type { Link } from "./link.ts";
import { STYLESHEET_INSTRUCTION } from "./xml-parse.ts";

/** An HTML or SVG attribute that contains links. */
export interface LinkAttribute {
  role: Link["role"];
  /** The syntax of its value. If absent, the value is one URL. */
  form?: "list" | "srcset" | "refresh" | "css" | "html";
  expects?: Kind[];
  /** The attribute is removed unless this scrub option is on. */
  needs?: Dynamic;
}

/** Undefined if the attribute cannot contain links. Both names must be normalized: see `plainName`. */
export function linkAttributeOf(element: Element, tag: string, attribute: string): LinkAttribute | undefined {
  const row = LINK_ATTRIBUTES.get(attribute);
  const linkAttribute = row?.get(tag) ?? row?.get("*");
  return typeof linkAttribute === "function" ? linkAttribute(element) : linkAttribute;
}

export function relationsOf(element: Element): string[] {
  return attributeOf(element, "rel")?.toLowerCase().match(/\S+/g) ?? [];
}

export function httpEquivOf(element: Element): string | undefined {
  return attributeOf(element, "http-equiv")?.trim().toLowerCase();
}

/** Link relations that make the browser load something in advance. */
export const HINTS =
  /^((module)?preload|prefetch|prerender|preconnect|dns-prefetch|subresource|manifest|compression-dictionary)$/;

const JUMP: LinkAttribute = { role: "jump" };
const ACTION: LinkAttribute = { role: "action" };
const ANYTHING: LinkAttribute = { role: "requisite" };
const requisite = (...expects: Kind[]): LinkAttribute => ({ role: "requisite", expects });
const [IMAGE, SHEET, SCRIPT] = [requisite("image"), requisite("css"), requisite("javascript")];
const BEACONS: LinkAttribute = { role: "action", form: "list", needs: "tracking" };
const CSS: LinkAttribute = { role: "requisite", form: "css" };
const REFRESH: LinkAttribute = { role: "jump", form: "refresh" };

const SVG_REFERRERS = `use pattern lineargradient radialgradient filter textpath mpath tref cursor font-face-uri altglyph
  glyphref color-profile animate set animatemotion animatetransform discard`;

type Rule = LinkAttribute | ((element: Element) => LinkAttribute | undefined);
type Row = [attributes: string, elements: string, rule: Rule];

/** `*` matches any element that has no other row for the attribute. `href` also covers `xlink:href`. */
const ROWS: Row[] = [
  ["href", "*", JUMP],
  ["href", "base", () => undefined],
  ["href", "link", linkElementHref],
  ["href", STYLESHEET_INSTRUCTION, (element) => (isTransform(element) ? requisite("xml") : SHEET)],
  ["href", `image feimage ${SVG_REFERRERS}`, IMAGE],
  ["href src", "script", SCRIPT],
  ["src", "*", ANYTHING],
  ["src lowsrc dynsrc", "img image input", IMAGE],
  ["src", "audio video bgsound", requisite("audio", "video")],
  ["src", "track", requisite("text")],
  ["srcset imagesrcset", "*", { ...IMAGE, form: "srcset" }],
  ["poster background", "*", IMAGE],
  [LAZY_ATTRIBUTES.src, LAZY_ELEMENTS, ANYTHING],
  [LAZY_ATTRIBUTES.src, "img", IMAGE],
  [LAZY_ATTRIBUTES.srcset, LAZY_ELEMENTS, { ...IMAGE, form: "srcset" }],
  [LAZY_ATTRIBUTES.poster, "video", IMAGE],
  ...LAZY_ATTRIBUTES.style.split(" ").map((name): Row => [name, "*", (element) => lazyBackground(element, name)]),
  ["srcdoc", "*", { role: "requisite", form: "html" }],
  ["data", "object", ANYTHING],
  ["code", "embed object applet", ANYTHING],
  ["archive", "object applet", { ...ANYTHING, form: "list" }],
  ["value", "param", (element) => (/^(src|data|movie|url|code)$/i.test(nameOf(element)) ? ANYTHING : undefined)],
  ["manifest", "html", { ...ANYTHING, needs: "prefetches" }],
  ["cite", "blockquote q del ins", JUMP],
  ["longdesc", "img frame iframe", JUMP],
  ["action", "form", ACTION],
  ["formaction", "*", ACTION],
  ["ping attributionsrc", "*", BEACONS],
  ["content", "meta", (element) => (httpEquivOf(element) === "refresh" ? REFRESH : undefined)],
  ["style", "*", { ...CSS, needs: "styles" }],
  ["fill stroke filter mask clip-path cursor marker marker-start marker-mid marker-end", "*", CSS],
  ["from to by values", "set animate animatecolor", CSS],
];

const LINK_ATTRIBUTES = new Map<string, Map<string, Rule>>();
for (const [attributes, elements, rule] of ROWS) {
  for (const attribute of attributes.split(" ")) {
    const row = LINK_ATTRIBUTES.get(attribute) ?? new Map<string, Rule>();
    for (const element of elements.split(/\s+/)) row.set(element, rule);
    LINK_ATTRIBUTES.set(attribute, row);
  }
}

const PRELOADED = new Map(Object.entries({ style: SHEET, script: SCRIPT, image: IMAGE, font: requisite("font") }));

function linkElementHref(element: Element): LinkAttribute {
  const relations = relationsOf(element);
  const has = (pattern: RegExp): boolean => relations.some((relation) => pattern.test(relation));
  if (has(/^stylesheet$/)) return SHEET;
  if (has(/(^|-)icon(-|$)|^apple-touch-startup-image$/)) return IMAGE;
  if (has(/^(modulepreload|serviceworker)$/)) return SCRIPT;
  if (has(/^(pingback|webmention)$/)) return ACTION;
  // `preconnect` and `dns-prefetch` name a host, but load nothing from it.
  const loads = relations.some((name) => name === "import" || (HINTS.test(name) && !/connect|dns/.test(name)));
  return loads ? (PRELOADED.get(attributeOf(element, "as") ?? "") ?? ANYTHING) : JUMP;
}

/** The value may be a URL or CSS. Some pages keep a colour or a theme's name there instead. */
function lazyBackground(element: Element, name: string): LinkAttribute | undefined {
  const value = attributeOf(element, name) ?? "";
  if (/url\(/i.test(value)) return CSS;
  return /\/|\.[a-z]/i.test(value) && !/^\w[\w-]*\(/.test(value) ? IMAGE : undefined;
}

/** Whether a stylesheet instruction refers to XSLT, which can generate any page, including scripts. */
export function isTransform(instruction: Element): boolean {
  return (attributeOf(instruction, "type") ?? "text/css") !== "text/css";
}

function nameOf(element: Element): string {
  return attributeOf(element, "name") ?? "";
}
