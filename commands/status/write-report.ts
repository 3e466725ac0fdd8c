// How `status` and `prune` print. Their lists can be long, so neither form is ever built as one string.
import { LineWriter } from "../../core/line-writer.ts";
import { printable } from "../../core/printable.ts";

/** One JSON object, with a line for each item of its lists. */
export function writeJson(report: object): void {
  writeLines(jsonLines(report));
}

/** For people. */
export function writeText(lines: string[]): void {
  writeLines(lines.map(printable));
}

/** The first `limit` items as indented lines, and how many more there are. */
export function firstLines<Item>(items: readonly Item[], limit: number, show: (item: Item) => string): string[] {
  const lines = items.slice(0, limit).map((item) => `  ${show(item)}`);
  const more = (items.length - limit).toLocaleString("en-US");
  return items.length > limit ? [...lines, `  and ${more} more; --json lists all`] : lines;
}

function writeLines(lines: Iterable<string>): void {
  const out = new LineWriter((text) => process.stdout.write(text));
  for (const line of lines) out.line(line);
  out.flush();
}

function* jsonLines(report: object): Generator<string> {
  const comma = (index: number, all: unknown[]): string => (index < all.length - 1 ? "," : "");
  const fields: [string, unknown][] = Object.entries(report);
  yield "{";
  for (const [fieldIndex, [name, value]] of fields.entries()) {
    if (Array.isArray(value) && value.length > 0) {
      yield `  "${name}": [`;
      for (const [index, item] of value.entries()) yield `    ${toJson(item)}${comma(index, value)}`;
      yield `  ]${comma(fieldIndex, fields)}`;
    } else yield `  "${name}": ${toJson(value)}${comma(fieldIndex, fields)}`;
  }
  yield "}";
}

/** JSON in pure ASCII, so that it cannot contain terminal control characters. */
function toJson(value: unknown): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
