// A tnetstring is `LENGTH:PAYLOAD` and one character for the type. mitmproxy adds `;` for text.
import type { ByteReader } from "./byte-reader.ts";
import { type Fields, malformed, optionalText, parseAt } from "./fields.ts";
import { MAX_DEPTH, MAX_RECORD_VALUES } from "./limits.ts";

const MAX_PREFIX_BYTES = 13;

/** Reads the next value. Its byte strings are slices of the record. */
export async function readTnetstring(reader: ByteReader): Promise<unknown> {
  const start = reader.offset;
  const prefix = (await reader.readThrough(":", MAX_PREFIX_BYTES))?.toString("latin1") ?? "";
  if (!/^\d+:$/.test(prefix)) throw reader.error("expected the start of a mitmproxy flow", start);
  const record = await reader.read(Number.parseInt(prefix, 10) + 1, start);
  return parseAt(reader, start, () => parseValue(record, 0, { values: 0 }));
}

/** `bytes` is the payload followed by its type character. */
function parseValue(bytes: Buffer, depth: number, count: { values: number }): unknown {
  if (depth > MAX_DEPTH) malformed(`a flow is nested more than ${MAX_DEPTH} deep`);
  if (++count.values > MAX_RECORD_VALUES) malformed(`a flow has more than ${MAX_RECORD_VALUES} values`);
  const payload = bytes.subarray(0, -1);
  switch (String.fromCharCode(bytes.at(-1) ?? 0)) {
    case ",":
      return payload;
    case ";":
      return payload.toString();
    case "#":
    case "^":
      return Number(payload.toString("latin1"));
    case "!":
      return payload.toString("latin1") === "true";
    case "~":
      return null;
    case "]":
      return parseItems(payload, depth, count);
    case "}":
      return pairUp(parseItems(payload, depth, count));
    default:
      return malformed("a flow has a value of an unknown type");
  }
}

function parseItems(payload: Buffer, depth: number, count: { values: number }): unknown[] {
  const items: unknown[] = [];
  for (let at = 0; at < payload.length; ) {
    const [prefix] = /^\d+:/.exec(payload.toString("latin1", at, at + MAX_PREFIX_BYTES)) ?? [""];
    const end = at + prefix.length + Number.parseInt(prefix, 10) + 1;
    if (!(end <= payload.length)) malformed("a flow has a value with the wrong length");
    items.push(parseValue(payload.subarray(at + prefix.length, end), depth + 1, count));
    at = end;
  }
  return items;
}

/** Keys are bytes in dumps from Python 2. Add-ons may leave numbers as keys in a flow's metadata. */
function pairUp(items: unknown[]): Fields {
  if (items.length % 2 === 1) malformed("a flow has a key without a value");
  const fields: Fields = Object.create(null);
  for (let at = 0; at < items.length; at += 2) fields[optionalText(items[at]) ?? ""] = items[at + 1];
  return fields;
}
