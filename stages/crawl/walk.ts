import { type FoundLink, findLinks, isManifest } from "../../archive/links/find-links.ts";
import { VaultError } from "../../core/error.ts";
import { formatCount, formatSize } from "../../core/units.ts";
import { MAX_URL_LENGTH, parseUrl } from "../../core/url.ts";
import { keyOf } from "../../vault/layout.ts";
import { readStored } from "../../vault/read-body.ts";
import { type Hop, redirectChain } from "../../vault/redirect-chain.ts";
import { mediaTypeOf } from "../../vault/representation.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Frontier, Visit } from "./crawl-job.ts";
import type { SiteScope } from "./site-scope.ts";

/** A parsed document takes many times its size in memory. */
const MAX_DOCUMENT_BYTES = 16 * 1024 * 1024;
/**
 * These limits stop an origin that generates content for ever, such as stylesheets that each import a new one.
 */
const MAX_NESTING = 8;
/** Modules that are not bundled import each other in long chains. */
const MAX_SCRIPT_NESTING = 32;
const MAX_DOCUMENT_REQUISITES = 5000;
const MAX_REQUISITES = 100_000;
const MAX_NOTES = 5;
/** Without a type, a browser looks at the content. */
const LINKING_TYPES =
  /^(?:text\/html|application\/xhtml\+xml|text\/css|image\/svg\+xml|\w+\/(?:x-)?(?:java|ecma)script|)$/;

/**
 * Follows links through stored pages, breadth first and in document order. So a page's depth is that of its shortest
 * path, and `max_pages` picks the same pages in whatever order the origin responded.
 */
export class Walk {
  readonly #tree: Tree;
  readonly #scope: SiteScope | undefined;
  readonly #state: Frontier;
  readonly #requested: Set<string>;
  readonly #read: Set<string>;
  readonly #nextPages: Set<string>;
  #found: Visit[] = [];

  /** Without a scope, it follows only requisites, and no links to other pages. */
  constructor(tree: Tree, frontier: Frontier, scope?: SiteScope) {
    this.#tree = tree;
    this.#scope = scope;
    this.#state = { ...frontier, notes: [...frontier.notes] };
    this.#requested = new Set(frontier.requested);
    this.#read = new Set(frontier.read);
    this.#nextPages = new Set(frontier.nextPages);
  }

  get frontier(): Frontier {
    return { ...this.#state, requested: [...this.#requested], read: [...this.#read], nextPages: [...this.#nextPages] };
  }

  /** Collects the links of a visit that has been fetched. */
  read(visit: Visit): void {
    const scope = this.#scope;
    const hop = redirectChain(this.#tree, "url", new URL(visit.url)).at(-1) as Hop;
    const isPage = scope !== undefined && (hop.key === scope.home.key || scope.hasPage(hop.url));
    const hasLeftSite = scope !== undefined && visit.nesting === 0 && !isPage;
    if (hasLeftSite || this.#read.has(hop.key)) return;
    this.#read.add(hop.key);
    // A frame within the site counts as a part of its page.
    const followsPageLinks = isPage && this.#state.depth < scope.rules.depth;
    const before = this.#found.length;
    for (const link of this.#linksOf(hop, visit)) {
      const { url: linked, role } = link;
      if (role === "action" || (role === "jump" && !followsPageLinks) || linked.href.length > MAX_URL_LENGTH) continue;
      // This drops the fragment, and a password that the link has.
      const { url } = parseUrl("url", linked.href);
      if (role === "requisite") this.#addRequisite({ ...link, url }, visit, this.#found.length - before);
      else if (!this.#nextPages.has(url.href) && scope?.hasPage(url)) this.#nextPages.add(url.href);
    }
  }

  /** What to fetch and read next: the requisites just found, or else the next level of pages. Empty at the end. */
  advance(askedBy: string): Visit[] {
    this.#state.visits = this.#found.length > 0 ? this.#found : this.#nextLevel(askedBy);
    this.#found = [];
    return this.#state.visits;
  }

  #nextLevel(askedBy: string): Visit[] {
    const maxPages = this.#scope?.rules.maxPages ?? 0;
    const visits: Visit[] = [];
    for (const url of this.#nextPages) {
      const key = keyOf("url", new URL(url));
      if (this.#requested.has(key) || this.#read.has(key)) continue;
      if (this.#state.pages >= maxPages) {
        this.#note(`the site has more than ${formatCount(maxPages, "page")}; raise max_pages to get the rest`);
        break;
      }
      this.#state.pages++;
      this.#requested.add(key);
      visits.push({ url, nesting: 0, askedBy });
    }
    this.#nextPages.clear();
    this.#state.depth++;
    return visits;
  }

  #addRequisite(
    { url, expects, importPrefixes }: FoundLink,
    { url: parent, nesting, askedBy }: Visit,
    siblings: number,
  ): void {
    const key = keyOf("url", url);
    if (this.#requested.has(key) || this.#scope?.excludes(url)) return;
    const maxNesting = expects?.[0] === "javascript" ? MAX_SCRIPT_NESTING : MAX_NESTING;
    if (nesting >= maxNesting) this.#note(`requisites are nested more than ${maxNesting} deep at ${parent}`);
    else if (siblings >= MAX_DOCUMENT_REQUISITES) this.#note(`${parent} has more than ${siblings} requisites`);
    else if (this.#state.requisites >= MAX_REQUISITES) this.#note(`there are more than ${MAX_REQUISITES} requisites`);
    else {
      this.#state.requisites++;
      this.#requested.add(key);
      this.#found.push({ url: url.href, nesting: nesting + 1, askedBy, importPrefixes });
    }
  }

  #linksOf({ url, record }: Hop, { importPrefixes }: Visit): FoundLink[] {
    if (record?.kind !== "body") return [];
    return record.bodies.flatMap((stored) => {
      const type = mediaTypeOf(stored.headers);
      if (!LINKING_TYPES.test(type) && !isManifest(url, type)) return [];
      if (stored.size > MAX_DOCUMENT_BYTES) {
        if (type) this.#note(`${url.href} is over ${formatSize(MAX_DOCUMENT_BYTES)}, so its links are not followed`);
        return [];
      }
      const body = readStored(this.#tree, stored, MAX_DOCUMENT_BYTES);
      try {
        return body ? findLinks({ url, body, header: (name) => stored.headers[name] }, importPrefixes) : [];
      } catch (error) {
        if (!(error instanceof VaultError)) throw error;
        this.#note(`the links of ${url.href} are not followed: ${error.message}`);
        return [];
      }
    });
  }

  #note(text: string): void {
    const { notes } = this.#state;
    // The note about `max_pages` is always added, even if the list is full.
    if (!notes.includes(text) && (notes.length < MAX_NOTES || text.includes("max_pages"))) notes.push(text);
  }
}
