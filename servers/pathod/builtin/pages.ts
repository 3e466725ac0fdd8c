import { printable } from "../../../core/printable.ts";
import { formatSize } from "../../../core/units.ts";
import { type Html, html } from "../../html.ts";
import { framePage } from "../../send-framed.ts";
import type { LogEntry } from "../log.ts";
import type { Service } from "../service.ts";
import { HELP } from "./help.ts";
import { preview } from "./preview.ts";
import type { BuiltinResponse } from "./response.ts";

const TABS = { "/": "Preview", "/log": "Log" };

export async function previewPage(service: Service, spec: string): Promise<BuiltinResponse> {
  return page(
    "/",
    html`<p class="lead"><strong>pathod</strong> responds to <code>/p/SPEC</code> as the spec says, however wrong that is.</p>
<form action="/"><input name="spec" aria-label="Spec" placeholder="200:b@1m:d50" value="${spec}" spellcheck="false"
 autocapitalize="off"><button>Preview</button></form>
${spec !== "" && (await preview(spec, service))}
${HELP}`,
  );
}

export function logPage(entries: LogEntry[]): BuiltinResponse {
  const table = html`<form method="post" action="/log"><button>Clear the log</button></form>
<table id="log"><caption>The newest first. Open one for its JSON.</caption>
<thead><tr><th>Request</th><th>Status</th><th class="number">Sent</th><th>End</th><th>Time (UTC)</th></tr></thead>
<tbody>${entries.toReversed().map(row)}</tbody></table>`;
  return page("/log", entries.length > 0 ? table : html`<p class="notice">The log is empty.</p>`);
}

function row(entry: LogEntry): Html {
  const { request, response, error, time } = entry;
  const title = request ? `${request.method} ${request.path}` : "No request";
  return html`<tr><td class="url"><details><summary>${printable(title)}
${error && html`<span class="quiet">· ${printable(error)}</span>`}</summary>
<pre>${JSON.stringify(entry, undefined, 2)}</pre></details></td>
<td>${response?.code}</td><td class="number">${response?.sent !== undefined && formatSize(response.sent)}</td>
<td>${response ? (response.end ?? "in progress") : "error"}</td><td>${time.slice(11, 19)}</td></tr>`;
}

function page(current: keyof typeof TABS, main: Html): BuiltinResponse {
  const links = Object.entries(TABS).map(
    ([path, name]) => html`<a href="${path}"${path === current && html` aria-current="page"`}>${name}</a>`,
  );
  return { code: 200, ...framePage({ title: `${TABS[current]} · pathod`, nav: html`${links}`, main }) };
}
