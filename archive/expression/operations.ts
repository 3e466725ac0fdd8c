import { createHash } from "node:crypto";
import { pythonRegex } from "../python-regex.ts";
import {
  joinPath,
  joinQuery,
  type Parameter,
  readablePath,
  readableQuery,
  splitPath,
  splitQuery,
} from "../url/components.ts";
import { quote, quotePlus, unquote, unquotePlus } from "../url/percent.ts";
import { compare, textOrBytes, toBytes, toFloat, toInteger, toList, toText } from "./casts.ts";
import { type Operation, operation, type Step } from "./operation.ts";
import { byName } from "./rows.ts";
import { scrubStep } from "./scrub-step.ts";
import { abbreviate, concatenate, lengthOf, replaceAll, slice } from "./sequences.ts";
import { isTruthy, type Value, ValueError, wrongType } from "./value.ts";

const DEFAULTS = [
  fallback("es", "empty text", ""),
  fallback("eb", "empty bytes", Buffer.alloc(0)),
  fallback("false", "False", false),
  fallback("true", "True", true),
  fallback("0", "0", 0),
  fallback("1", "1", 1),
  operation("echo TEXT", "TEXT, whatever the value was.", (text) => () => text),
];

const TESTS = [
  plain("missing", "Whether the value is None.", (value) => value === null),
  plain("not", "Whether the value is None, False, zero or empty.", (value) => !isTruthy(value)),
  operation("~= PATTERN", "Whether the value starts with a match of this Python regular expression.", (pattern) => {
    const regex = pythonRegex(pattern, { atStart: true });
    return (value) => regex.test(leniently(value));
  }),
  operation(
    "== OTHER",
    "Whether the value equals OTHER, read as a value of the same type. None equals nothing.",
    (word) => (value) => equals(value, word),
  ),
  operation("!= OTHER", "The opposite of `==`.", (word) => (value) => !equals(value, word)),
  ordering("<", "less than", (order) => order < 0),
  ordering("<=", "at most", (order) => order <= 0),
  ordering(">", "greater than", (order) => order > 0),
  ordering(">=", "at least", (order) => order >= 0),
];

const CONVERSIONS = [
  plain("str", "Text, from UTF-8 bytes, a number or a boolean.", toText),
  plain("bytes", "Bytes, from text as UTF-8.", toBytes),
  plain("bool", "False for None, zero and empty values, otherwise True.", isTruthy),
  plain("int", "A whole number, from digits or by dropping a fraction.", toInteger),
  plain("float", "A number, which may have a fraction.", toFloat),
  plain("to_ascii", "Bytes, from text that must be ASCII. Bytes stay as they are.", toAscii),
  plain("to_utf8", "Bytes, from text as UTF-8. Bytes stay as they are.", toBytes),
  plain("to_hex", "Two hexadecimal digits for each byte.", toHex),
  plain("from_hex", "The bytes that hexadecimal digits stand for.", fromHex),
  plain("sha256", "The 32 bytes of the SHA-256 hash. Add `|to_hex` for digits.", (value) =>
    createHash("sha256").update(toBytes(value)).digest(),
  ),
];

const SEQUENCES = [
  plain("len", "How many characters, bytes or elements the value has.", lengthOf),
  operation("add_prefix TEXT", "TEXT, then the value.", (text) => (value) => concatenate(text, value)),
  operation("add_suffix TEXT", "The value, then TEXT.", (text) => (value) => concatenate(value, text)),
  counted(
    "take_prefix",
    "The first N characters, bytes or elements; for a negative N, everything except the last -N.",
    (value, count) => slice(value, 0, count),
  ),
  counted("take_suffix", "The last N characters, bytes or elements.", (value, count) =>
    slice(value, Math.max(0, lengthOf(value) - count)),
  ),
  counted("abbrev", "At most N characters or bytes: the middle of a longer value is replaced by `...`.", abbreviate),
  counted("abbrev_each", "`abbrev N` for each element of a list.", (value, count) =>
    toList(value).map((item) => abbreviate(item, count)),
  ),
  operation(
    "replace OLD NEW",
    "The value with every OLD replaced by NEW.",
    (old, replacement) => (value) => replaceAll(value, old, replacement),
  ),
];

const URLS = [
  operation(
    "quote [SAFE]",
    "Percent-encodes everything except ASCII letters, digits, `_.-~` and the characters of SAFE (by default `/`).",
    (safe = "/") =>
      (value) =>
        quote(textOrBytes(value), safe),
  ),
  operation(
    "quote_plus [SAFE]",
    "Like `quote`, with `+` for a space. SAFE is empty by default.",
    (safe = "") =>
      (value) =>
        quotePlus(textOrBytes(value), safe),
  ),
  plain("unquote", "Decodes percent-escapes as UTF-8.", (value) => unquote(leniently(value))),
  plain("unquote_plus", "Like `unquote`, with a space for `+`.", (value) => unquotePlus(leniently(value))),
  plain("parse_path", "A path as the list of its decoded segments.", (value) => splitPath(leniently(value))),
  plain(
    "unparse_path",
    "A list of segments as a path, quoting everything except `:` and what `quote` always keeps.",
    (value) => joinPath(toList(value).map(toText)),
  ),
  plain("pp_to_path", "A list of segments as a path, quoting only `%`, `/`, `?` and control characters.", (value) =>
    readablePath(toList(value).map(toText)),
  ),
  plain(
    "parse_query",
    "A query, split at `&` and `;`, as pairs of a decoded name and value. Without `=` the value is None.",
    (value) => splitQuery(leniently(value)),
  ),
  operation(
    "unparse_query",
    "A list of pairs as a query, quoted as by `quote_plus`.",
    () => (value) => joinQuery(toParameters(value)),
    ["qsl_urlencode"],
  ),
  plain(
    "qsl_to_path",
    "A list of pairs as a query for a file name, quoting only `%`, `/`, `&`, control characters, and `=` in names.",
    (value) => readableQuery(toParameters(value)),
  ),
];

const DOCUMENTS = [
  operation(
    "scrub SIDE OPTIONS",
    "The value, read as the body of the `request` or `response`, with links remapped and scripts removed. OPTIONS is `defaults` or [a list](../archives/scrub.md).",
    scrubStep,
  ),
];

export const OPERATION_GROUPS = {
  Constants: DEFAULTS,
  Tests: TESTS,
  Conversions: CONVERSIONS,
  "Text, bytes and lists": SEQUENCES,
  "Parts of URLs": URLS,
  "Pages and sheets": DOCUMENTS,
};

export const OPERATIONS = byName(OPERATION_GROUPS);

function plain(name: string, summary: string, step: Step): Operation {
  return operation(name, summary, () => step);
}

function fallback(name: string, shown: string, constant: Value): Operation {
  return plain(name, `Replaces None with ${shown}.`, (value) => value ?? constant);
}

function ordering(name: string, relation: string, test: (order: number) => boolean): Operation {
  return operation(
    `${name} OTHER`,
    `Whether the value is ${relation} OTHER.`,
    (word) => (value) => test(compare(value, word)),
  );
}

function counted(name: string, summary: string, apply: (value: Value, count: number) => Value): Operation {
  return operation(`${name} N`, summary, (word) => {
    const count = Number(toInteger(word));
    return (value) => apply(value, count);
  });
}

function equals(value: Value, word: string): boolean {
  return value !== null && compare(value, word) === 0;
}

/** Bytes that are not UTF-8 become U+FFFD. */
function leniently(value: Value): string {
  return textOrBytes(value).toString();
}

function toAscii(value: Value): Buffer {
  const other = typeof value === "string" && /\P{ASCII}/u.exec(value);
  if (other) throw new ValueError(`"${other[0]}" is not ASCII; to_utf8 takes any text`);
  return toBytes(value);
}

function toHex(value: Value): string {
  if (!Buffer.isBuffer(value)) throw wrongType("bytes", value);
  return value.toString("hex");
}

function fromHex(value: Value): Buffer {
  const groups = leniently(value).split(/\s+/);
  if (groups.some((group) => group.length % 2 === 1 || /[^\da-f]/i.test(group)))
    throw new ValueError("the value is not pairs of hexadecimal digits");
  return Buffer.from(groups.join(""), "hex");
}

function toParameters(value: Value): Parameter[] {
  return toList(value).map((pair) => {
    if (!Array.isArray(pair) || pair.length !== 2) throw new ValueError("it takes a list of pairs");
    const [name = null, given = null] = pair;
    return [toText(name), given === null ? null : toText(given)];
  });
}
