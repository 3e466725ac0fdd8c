import robotsParser from "robots-parser";
import { readStored } from "../../vault/read-body.ts";
import { redirectChain } from "../../vault/redirect-chain.ts";
import type { Tree } from "../../vault/tree.ts";

/** The package's types declare a default export, while its module is the function itself. */
const parseRobots = robotsParser as typeof robotsParser & typeof robotsParser.default;
/** RFC 9309, 2.5: a parser may stop after 500 KiB. */
const MAX_ROBOTS_BYTES = 512 * 1024;

export function robotsUrl(page: URL): URL {
  return new URL("/robots.txt", page);
}

/** The text of the stored robots.txt for a page's origin. Empty if there is none. */
export function storedRobots(tree: Tree, page: URL): string {
  const record = redirectChain(tree, "url", robotsUrl(page)).at(-1)?.record;
  const body = record?.kind === "body" ? record.bodies[0] : undefined;
  return new TextDecoder().decode(body && readStored(tree, body, MAX_ROBOTS_BYTES));
}

/** Returns a test of whether a robots.txt allows url-vault to fetch a URL. The URL's origin is ignored. */
export function robotsRule(text: string): (url: URL) => boolean {
  const origin = "http://site.invalid";
  const robots = parseRobots(`${origin}/robots.txt`, text);
  return (url) => !robots.isDisallowed(origin + url.pathname + url.search, "url-vault");
}
