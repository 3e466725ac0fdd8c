// The replay server's own pages: the index, lists of visits, and error pages.
import type { ServerResponse } from "node:http";
import type { Visit } from "../../archive/visits/visit.ts";
import type { VisitIndex } from "../../archive/visits/visit-index.ts";
import { printable } from "../../core/printable.ts";
import { formatCount, formatSize } from "../../core/units.ts";
import { type Html, html } from "../html.ts";
import { figures, time } from "../page-parts.ts";
import { sendFramed } from "../send-framed.ts";
import { addressOf, momentOf, stampOf } from "./address.ts";
import { findSimilar, type UrlVisits } from "./find-visits.ts";

const MAX_ROWS = 1000;
/** How many visits to show for each URL in a list of several URLs. */
const FEW_VISITS = 3;
const SHOWN_URL_LENGTH = 300;

export function sendIndexPage(response: ServerResponse, index: VisitIndex): true {
  const visits = [...index.urls()].flatMap((url) => index.visitsOf(url));
  const sites = new Map<string, Visit[]>();
  for (const visit of visits) {
    const site = /^[^/]*\/\/[^/]*\//.exec(visit.url)?.[0] ?? visit.url;
    if (!sites.get(site)?.push(visit)) sites.set(site, [visit]);
  }
  const rows = [...sites]
    .sort(([, a], [, b]) => b.length - a.length)
    .slice(0, MAX_ROWS)
    .map(([site, all]) => {
      const latest = all.reduce((most, visit) => Math.max(most, visit.time), Number.NEGATIVE_INFINITY);
      return html`<tr><td class="url">${link(addressOf("*", `${site}*`), site)}</td>
<td class="number">${all.length.toLocaleString("en-US")}</td><td>${time(new Date(latest))}</td></tr>`;
    });
  const bytes = visits.reduce((sum, { size }) => sum + size, 0);
  const table = html`<table><caption>${countShown(rows.length, sites.size, "site")}</caption>
<thead><tr><th>Site</th><th class="number">Visits</th><th>Latest</th></tr></thead><tbody>${rows}</tbody></table>`;
  const main = html`
${figures({ Sites: sites.size, URLs: [...index.urls()].length, Visits: visits.length, Size: formatSize(bytes) })}
<section>${searchForm("")}${rows.length > 0 ? table : html`<p class="quiet">The archive is empty.</p>`}</section>`;
  return send(response, 200, "Archive", main);
}

export function sendVisitList(response: ServerResponse, index: VisitIndex, pattern: string, found: UrlVisits[]): true {
  return send(response, 200, "Visits", listing(index, pattern, found));
}

export function sendNotFound(response: ServerResponse, index: VisitIndex, url: string, why: string): true {
  const { pattern, found } = findSimilar(index, url);
  const main = html`<h2>Not in the archive</h2>
<p class="notice"><code>${shown(url)}</code><br>${why}</p>
<section><h2>Similar URLs</h2>${listing(index, pattern, found)}</section>`;
  return send(response, 404, "Not in the archive", main);
}

export function sendArchiveOnly(response: ServerResponse): true {
  const main = html`<p class="notice">This server accepts dumps, and replays nothing: it runs with <code>--no-replay</code>.</p>`;
  return send(response, 200, "Archive", main);
}

function send(response: ServerResponse, status: number, title: string, main: Html): true {
  const nav = html`<a href="/" aria-current="${title === "Archive" ? "page" : "false"}">Archive</a>`;
  return sendFramed(response, status, { title, nav, main });
}

function searchForm(text: string): Html {
  return html`<form action="/" role="search">
<input type="search" name="q" value="${text}" aria-label="Search the archive" placeholder="Words in a URL, or a pattern with *">
<button>Search</button></form>`;
}

function listing(index: VisitIndex, pattern: string, found: UrlVisits[]): Html {
  if (found.length === 0) return html`${searchForm(pattern)}<p class="quiet">No visit matches.</p>`;
  const most = found.length > 1 ? FEW_VISITS : MAX_ROWS;
  const groups = found.slice(0, MAX_ROWS).map(({ url, visits }) => {
    const more = visits.length > most && link(addressOf("*", url), `${formatCount(visits.length, "visit")} in all`);
    const rows = visits.slice(0, most).map((visit) => row(index, visit, visits));
    return html`${rows}${more && html`<tr><td colspan="5">${more}</td></tr>`}`;
  });
  return html`${searchForm(pattern)}<table><caption>${countShown(groups.length, found.length, "URL")}</caption>
<thead><tr><th>URL</th><th>Status</th><th>Type</th><th class="number">Size</th><th>Visited</th></tr></thead>
<tbody>${groups}</tbody></table>`;
}

function row(index: VisitIndex, visit: Visit, others: Visit[]): Html {
  const { url, method, code, type, size, complete, location } = visit;
  const stamp = stampOf(visit.time, index.pick(url, momentOf(stampOf(visit.time))) !== visit);
  const status = [method !== "GET" && method, code || "no response", code && !complete && "truncated"].filter(Boolean);
  return html`<tr><td class="url">${link(addressOf(stamp, url), url)}</td><td>${shown(status.join(" "))}</td>
<td>${location ? "redirect" : shown(type)}</td><td class="number">${formatSize(size)}</td><td>${visitTime(visit, others)}</td></tr>`;
}

/** To the minute, or as exactly as is needed to tell the visit from the others of its URL. */
function visitTime(visit: Visit, others: Visit[]): string {
  const shares = (unit: number): boolean =>
    others.some((other) => other !== visit && Math.floor(other.time / unit) === Math.floor(visit.time / unit));
  const minute = time(new Date(visit.time));
  if (!minute || !shares(60_000)) return minute;
  return `${new Date(visit.time)
    .toISOString()
    .slice(0, shares(1000) ? 23 : 19)
    .replace("T", " ")} UTC`;
}

function link(address: string, text: string): Html {
  return html`<a href="${address}">${shown(text)}</a>`;
}

function shown(text: string): string {
  return printable(text.length > SHOWN_URL_LENGTH ? `${text.slice(0, SHOWN_URL_LENGTH)}…` : text);
}

function countShown(count: number, total: number, noun: string): string {
  const all = formatCount(total, noun);
  return count < total ? `${count.toLocaleString("en-US")} of ${all}. Search to narrow them down.` : all;
}
