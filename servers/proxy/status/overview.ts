import { printable } from "../../../core/printable.ts";
import { formatCount } from "../../../core/units.ts";
import { type Html, html } from "../../html.ts";
import { figures, time } from "../../page-parts.ts";
import type { ProxyContext } from "../handler.ts";
import type { Misses } from "../misses.ts";
import type { ProxyRequest } from "../request.ts";
import { addressUsed, ipAddress, statusFolder } from "./address.ts";
import { searchForm, urlCell } from "./parts.ts";
import type { Page } from "./send-page.ts";
import { setUpSteps } from "./set-up-steps.ts";

const LATEST_MISSES = 15;

/** The front page. It reads nothing from the tree, so it is quick at any size. */
export function overview(context: ProxyContext, request: ProxyRequest, started: Date): Page {
  const { options, counts, misses } = context;
  const total = counts.hits + counts.misses;
  const rate = total === 0 ? "–" : `${Math.floor((100 * counts.hits) / total)}%`;
  const main = html`
<p class="lead">Serving <code>${printable(options.root)}</code> <strong>${options.online ? "online" : "offline"}</strong> since ${time(started)}.</p>
${figures({ Hits: counts.hits, Misses: counts.misses, "Hit rate": rate, "In the miss log": misses.size })}
<section><h2>Search the tree</h2>${searchForm("")}</section>
<section><h2>Missing from the tree</h2>${missTable(misses)}</section>
${setUpSteps(addressUsed(request), context)}`;
  return { name: "Status", main };
}

/**
 * The front page for a host name that the proxy does not know. It has only the setup steps and a link to the full page.
 */
export function overviewForUnknownHost(context: ProxyContext, request: ProxyRequest): Page {
  const address = ipAddress(request) + statusFolder(context.options);
  const main = html`
<p class="notice">To see the tree and the miss log, open <a href="${address}/">${address}</a>. They are hidden at
<code>${request.url.hostname}</code> so that other websites cannot read them. To show them here, start the proxy with
this name as its <code>--host</code>.</p>
${setUpSteps(addressUsed(request), context)}`;
  return { main };
}

function missTable(misses: Misses): Html {
  const rows: Html[] = [];
  for (const { url, count, lastSeen } of misses.entries()) {
    const row = html`<tr>${urlCell(url)}<td class="number">${formatCount(count, "time")}</td><td>${time(lastSeen)}</td></tr>`;
    if (rows.push(row) === LATEST_MISSES) break;
  }
  if (rows.length === 0) return html`<p class="quiet">The miss log is empty.</p>`;
  return html`<table>
  <thead><tr><th>URL</th><th class="number">Requested</th><th>Last request</th></tr></thead>
  <tbody>${rows}</tbody>
</table>
${misses.size > rows.length && html`<p class="quiet">The latest ${rows.length} of ${formatCount(misses.size, "URL")}.</p>`}
<p class="action"><a class="button" href="offline-misses.yaml">Download the miss log</a>
<span class="quiet">On the connected side, put it in <code>requests/</code> and run <code>url-vault --once</code>.</span></p>`;
}
