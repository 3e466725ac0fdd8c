// The pieces of markup that the pages share.
import { printable } from "../../../core/printable.ts";
import { type Html, html } from "../../html.ts";

const SHOWN_URL_LENGTH = 500;

export function figures(values: Record<string, number | string>): Html {
  const items = Object.entries(values).map(
    ([label, value]) => html`<div><dt>${label}</dt><dd>${value.toLocaleString("en-US")}</dd></div>`,
  );
  return html`<dl class="figures">${items}</dl>`;
}

export function searchForm(text: string): Html {
  return html`<form action="/tree" role="search">
  <input type="search" name="q" value="${text}" aria-label="Search the tree" placeholder="A URL, or parts of one">
  <button>Search</button>
</form>`;
}

/** Never a link: anyone who can reach the proxy can put a URL on the page. */
export function urlCell(url: string): Html {
  const shown = url.length > SHOWN_URL_LENGTH ? `${url.slice(0, SHOWN_URL_LENGTH)}…` : url;
  return html`<td class="url">${printable(shown)}</td>`;
}

/** To the minute, in UTC. Text that is no time, as a file edited by hand may hold, gives nothing. */
export function time(when: string | Date): string {
  const date = new Date(when);
  return Number.isNaN(date.getTime()) ? "" : `${date.toISOString().slice(0, 16).replace("T", " ")} UTC`;
}
