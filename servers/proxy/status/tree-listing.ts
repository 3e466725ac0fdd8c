import { formatCount, formatSize } from "../../../core/units.ts";
import { type Html, html } from "../../html.ts";
import { figures, time } from "../../page-parts.ts";
import { searchForm, urlCell } from "./parts.ts";
import type { SearchResult, TreeQuery } from "./search-tree.ts";
import type { Page } from "./send-page.ts";
import type { TreeItem } from "./tree-items.ts";

const KINDS = { body: "file", mirror: "git mirror", redirect: "redirect", absent: "not at the origin" };

export function treeListing(query: TreeQuery, found: SearchResult): Page {
  const { body, mirror, redirect } = found.kinds;
  const main = html`
${figures({ Files: body, "Total file size": formatSize(found.bytes), "Git mirrors": mirror, Redirects: redirect })}
<section>${searchForm(query.text)}${found.page.length > 0 ? table(found) : nothing(query)}${pager(query, found)}</section>`;
  return { name: "Tree", main };
}

function table({ page, skipped, matches }: SearchResult): Html {
  return html`<table>
  <caption>${(skipped + 1).toLocaleString("en-US")} to ${(skipped + page.length).toLocaleString("en-US")} of ${formatCount(matches, "URL")}</caption>
  <thead><tr><th>URL</th><th>Kind</th><th class="number">Size</th><th>Fetched</th></tr></thead>
  <tbody>${page.map(row)}</tbody>
</table>`;
}

function row({ url, kind, size, fetched }: TreeItem): Html {
  const bytes = size !== undefined && formatSize(size);
  return html`<tr>${urlCell(url)}<td>${KINDS[kind]}</td><td class="number">${bytes}</td><td>${time(fetched)}</td></tr>`;
}

function nothing({ text, after }: TreeQuery): Html {
  const why = text.trim() ? "Nothing in the tree matches." : "The tree is empty.";
  return html`<p class="quiet">${after ? "There are no more results." : why}</p>`;
}

function pager({ text, after }: TreeQuery, { page, skipped, matches }: SearchResult): Html {
  const link = (label: string, more: Record<string, string>): Html =>
    html`<a class="button" href="tree?${new URLSearchParams({ q: text, ...more }).toString()}">${label}</a>`;
  const last = skipped + page.length < matches ? page.at(-1) : undefined;
  return html`<p class="action">${after && link("First page", {})}${last && link("Next page", { after: last.id })}</p>`;
}
