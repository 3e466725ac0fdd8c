import type { Filter } from "../filter/filter.ts";
import { parseFilter, syntaxErrorAt } from "../filter/parse-filter.ts";
import type { SetHeader } from "../modes.ts";
import { HOP_BY_HOP } from "../online/headers.ts";

const EVERYTHING: Filter = { kind: "and", operands: [] };
const FORM =
  "Write :FILTER:NAME:VALUE. If the filter contains a colon, use another character, as in ,FILTER,NAME,VALUE.";

/** Reads `:FILTER:NAME:VALUE` or `:NAME:VALUE`. Its errors name the column, and never show the value: it may be a secret. */
export function parseSetHeader(text: string): SetHeader {
  const [separator = ""] = text;
  const parts = text.slice(separator.length).split(separator);
  if (parts.length < 2) throw syntaxErrorAt(text.length, "expected a header's name and a value", FORM);
  const filterText = parts.length > 2 ? parts.shift() : undefined;
  const filter = filterText ? parseFilter(filterText, separator.length) : EVERYTHING;

  const name = parts.shift() as string;
  const nameAt = separator.length + (filterText === undefined ? 0 : filterText.length + separator.length);
  // Reject a leading `~`: if the user forgot the value, the filter would be read as the header's name.
  if (!/^(?!~)[\w!#$%&'*+.^`|~-]+$/.test(name)) throw syntaxErrorAt(nameAt, "expected a header's name", FORM);
  if (HOP_BY_HOP.test(name.toLowerCase()) || /^(?:content-length|expect)$/i.test(name))
    throw syntaxErrorAt(nameAt, `${name} is managed by the proxy for each connection, and cannot be set`);

  const value = parts.join(separator);
  const control = value.search(/(?!\t)\p{Cc}/u);
  if (control >= 0)
    throw syntaxErrorAt(text.length - value.length + control, "a header cannot contain a control character");
  // Node writes a header's characters as single bytes.
  return { filter, name, value: Buffer.from(value.trim()).toString("latin1") };
}
