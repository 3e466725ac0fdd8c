import type { ServerResponse } from "node:http";
import type { Link } from "../../archive/links/link.ts";
import { hasUsableResponse, loadedWith } from "../../archive/visits/best-visit.ts";
import { exactUrl, type Visit } from "../../archive/visits/visit.ts";
import type { VisitIndex } from "../../archive/visits/visit-index.ts";
import { explain, VaultError } from "../../core/error.ts";
import { sendText } from "../send-text.ts";
import { type Address, addressOf, intervalOf, momentOf, stampOf } from "./address.ts";
import { findVisits } from "./find-visits.ts";
import { sendNotFound, sendVisitList } from "./pages.ts";
import type { SendVisit } from "./send-visit.ts";

/** Responds to a request under `/web/`. */
export function replay(
  response: ServerResponse,
  address: Address,
  index: VisitIndex,
  sendVisit: SendVisit,
): true | Promise<true> {
  const { selector, target } = address;
  const problem = selectorError(selector);
  if (problem) return sendText(response, 400, `${problem} Or write -inf, +inf or *.\n`);
  const list = (pattern: string, during: string): true =>
    sendVisitList(response, index, pattern, findVisits(index, pattern, intervalOf(during)));
  if (selector.endsWith("*")) return list(target || "*", selector);

  const moment = momentOf(selector);
  const spellings = /^[a-z][a-z\d+.-]*:\/\//i.test(target) ? [target] : [`https://${target}`, `http://${target}`];
  const first = spellings.map((url) => index.pick(url, moment)).find(Boolean);
  if (!first && target.includes("*")) return list(target, "*");
  if (!first) return sendNotFound(response, index, target, "No visit to this URL was captured.");
  if (!hasUsableResponse(first)) {
    return sendNotFound(response, index, target, "It was visited, but no complete response was captured.");
  }

  const last = index.follow(first.url, moment);
  if (last?.url === first.url) return sendVisit(response, last, (link) => remap(link, last, index));
  const next = new URL(first.location ?? first.url);
  // Redirect straight to the end of the chain, so that the browser never meets a loop.
  if (last) return redirect(response, selector, last.url + next.hash);
  if (!index.pick(next, moment)) return redirect(response, selector, next.href);
  return sendNotFound(response, index, target, `It redirects to ${next.href}, and from there to no captured page.`);
}

function selectorError(selector: string): string | undefined {
  try {
    (selector.endsWith("*") ? intervalOf : momentOf)(selector);
    return undefined;
  } catch (error) {
    if (error instanceof VaultError) return explain(error);
    throw error;
  }
}

/** Always a 302. A browser would remember a captured 301, even after the archive has changed. */
function redirect(response: ServerResponse, selector: string, url: string): true {
  return sendText(response, 302, `Moved to ${url}\n`, { Location: addressOf(selector, url) });
}

/** Links keep the page's time, so that it gets the styles and images that it had then. */
function remap({ url, role, fallback }: Link, page: Visit, index: VisitIndex): string | undefined {
  if (role === "jump" && url.hash !== "" && exactUrl(url) === page.url) return url.hash;
  const stamp = stampOf(page.time);
  const nearest = index.pick(url, page.time);
  if (!nearest) return fallback ? addressOf(stamp, url.href) : undefined;
  const visits = index.visitsOf(nearest.url);
  const wanted = (role === "requisite" && loadedWith(visits, page, index.visitsOf(page.url))) || nearest;
  const isEnough = visits.length === 1 || index.pick(url, momentOf(stamp)) === wanted;
  return addressOf(isEnough ? stamp : stampOf(wanted.time, true), url.href);
}
