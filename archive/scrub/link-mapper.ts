import { isWeb, type Visit } from "../links/html-values.ts";
import type { Link, Remap } from "../links/link.ts";
import type { ScrubOptions } from "./options.ts";

/** What the scrubbing of one document shares with the documents inside it. */
export interface Scrubbing {
  options: ScrubOptions;
  remap: Remap;
  /** A `data:` URL with its content scrubbed, or undefined if it must go. */
  scrubData(url: URL, expects: Link["expects"]): string | undefined;
}

/** Applies the options to links as they are written in a document with this base. */
export function linkMapper(base: URL, { options, remap, scrubData }: Scrubbing): Visit {
  const modes = { jump: options.jumps, action: options.actions, requisite: options.reqs };
  const map: Visit = (written, { role, expects }) => {
    const mode = modes[role];
    const url = URL.parse(written, base.href);
    if (!url) return undefined;
    if (isWeb(url)) {
      if (mode === "id" || mode === "void") return mode === "id" ? url.href : undefined;
      const link: Link = expects ? { url, role, expects } : { url, role };
      if (mode === "fallback") link.fallback = true;
      return remap(link) ?? (mode === "open" ? url.href : undefined);
    }
    if (url.protocol === "data:") return scrubData(url, expects);
    if (url.protocol === "javascript:") return options.scripts ? written : undefined;
    if (url.href === "about:blank") return url.href;
    if (role !== "jump" || mode === "void" || LOCAL_SCHEME.test(url.protocol)) return undefined;
    return mode === "id" || mode === "open" || CONTACT_SCHEME.test(url.protocol) ? url.href : undefined;
  };
  // Jumps are nine links in ten, and a page's menus repeat them.
  const jumps = new Map<string, string | undefined>();
  return (written, use) => {
    if (use.role !== "jump") return map(written, use);
    if (!jumps.has(written)) jumps.set(written, map(written, use));
    return jumps.get(written);
  };
}

/** These run code, or reach into the reader's machine. */
const LOCAL_SCHEME = /^(file|blob|filesystem|view-source|jar|vbscript|livescript|about|chrome.*|resource|ms-.*):$/;
/** These lead to no document, so a closed mirror is no less closed for them. */
const CONTACT_SCHEME = /^(mailto|tel|sms):$/;
