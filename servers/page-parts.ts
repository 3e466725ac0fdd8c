// The pieces of markup that the pages of all servers share.
import { type Html, html } from "./html.ts";

export function figures(values: Record<string, number | string>): Html {
  const items = Object.entries(values).map(
    ([label, value]) => html`<div><dt>${label}</dt><dd>${value.toLocaleString("en-US")}</dd></div>`,
  );
  return html`<dl class="figures">${items}</dl>`;
}

/** To the minute, in UTC. Text that is no time, as a file edited by hand may hold, gives nothing. */
export function time(when: string | Date): string {
  const date = new Date(when);
  return Number.isNaN(date.getTime()) ? "" : `${date.toISOString().slice(0, 16).replace("T", " ")} UTC`;
}
