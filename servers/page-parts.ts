// The pieces of markup that the pages of all servers share.
import { type Html, html } from "./html.ts";

export function figures(values: Record<string, number | string>): Html {
  const items = Object.entries(values).map(
    ([label, value]) => html`<div><dt>${label}</dt><dd>${value.toLocaleString("en-US")}</dd></div>`,
  );
  return html`<dl class="figures">${items}</dl>`;
}

/** Formats a time to the minute, in UTC. An invalid time, which a hand-edited file may contain, gives empty text. */
export function time(when: string | Date): string {
  const date = new Date(when);
  return Number.isNaN(date.getTime()) ? "" : `${date.toISOString().slice(0, 16).replace("T", " ")} UTC`;
}
