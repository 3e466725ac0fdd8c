import { isWeb, type LinkVisitor } from "../links/html-values.ts";
import type { Link, Remap } from "../links/link.ts";
import type { ScrubOptions } from "./options.ts";

/** The scrub settings that a document shares with the documents inside it. */
export interface Scrubbing {
  options: ScrubOptions;
  remap: Remap;
  /** Scrubs the content of a `data:` URL. Returns undefined if the link must be disabled. */
  scrubData(url: URL, expects: Link["expects"]): string | undefined;
}

/** Returns a function that applies the options to the links of a document with this base URL. */
export function linkMapper(base: URL, { options, remap, scrubData }: Scrubbing): LinkVisitor {
  const modes = { jump: options.jumps, action: options.actions, requisite: options.reqs };
  const map: LinkVisitor = (written, { role, expects, fallback = true }) => {
    const mode = modes[role];
    const url = URL.parse(written, base.href);
    if (!url) return undefined;
    if (isWeb(url)) {
      if (mode === "id" || mode === "void") return mode === "id" ? url.href : undefined;
      const link: Link = expects ? { url, role, expects } : { url, role };
      if (mode === "fallback" && fallback) link.fallback = true;
      return remap(link) ?? (mode === "open" ? url.href : undefined);
    }
    if (url.protocol === "data:") return scrubData(url, expects);
    if (url.protocol === "javascript:") return options.scripts ? written : undefined;
    if (url.href === "about:blank") return url.href;
    if (role !== "jump" || mode === "void" || LOCAL_SCHEME.test(url.protocol)) return undefined;
    return mode === "id" || mode === "open" || CONTACT_SCHEME.test(url.protocol) ? url.href : undefined;
  };
  // Jumps are cached, because they are nine links in ten and a page's menus repeat them.
  const jumps = new Map<string, string | undefined>();
  return (written, use) => {
    if (use.role !== "jump") return map(written, use);
    if (!jumps.has(written)) jumps.set(written, map(written, use));
    return jumps.get(written);
  };
}

/** These schemes run code, or access the reader's machine. */
const LOCAL_SCHEME = /^(file|blob|filesystem|view-source|jar|vbscript|livescript|about|chrome.*|resource|ms-.*):$/;
/** These schemes load no document, so they are kept even when links to the web are not. */
const CONTACT_SCHEME = /^(mailto|tel|sms):$/;
