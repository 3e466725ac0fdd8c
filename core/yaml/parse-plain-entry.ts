// A fast parser for the simple entries that PyYAML, yaml and people write. Every function here returns `undefined` when
// it is not sure, and the yaml package takes over. A property test checks all other results against that package.

/** A longer number would lose digits, and is more likely a hash whose only letter is e. So it stays text. */
export const MAX_NUMBER_LENGTH = 20;

/** Keeps the regular expressions below far from their stack limit. */
const MAX_ENTRY_LENGTH = 64 * 1024;
const ODD_CHARACTER = /[^\n -~\u00a0-\u2027\u202a-\ufefe]/;
const KEY = /^([A-Za-z][\w-]{0,99}):(?: +|$)/;
const FLOW_KEY = /^(?:([A-Za-z][\w-]{0,99}): +|"([A-Za-z][\w-]{0,99})": *)/;
const DASH = /^- +/;
const INDICATOR = /^[-?:,[\]{}#&*!|>'"%@`]/;
const QUOTED = /^(?:'(?:[^']|'')*'|"[^"\\]*")/;
const FLOW_PLAIN = /^[^,[\]{}#]+/;
const LINE_END = /^(?: +#.*| *)$/;
const KEYWORD = /^(?:~|null|true|false)$/i;
const NUMBER_LIKE = /^[+.\d][\w.+-]*$/;
const SIMPLE_LINE = /( *)(- )?([a-z][a-z_]{0,99}): (?:'([ -&(-~]*)'|([!-~]+))\n/y;

interface Taken {
  value: unknown;
  rest: string;
}

/** Parses one entry of a block list, from its dash to its last line. */
export function parsePlainEntry(text: string): unknown {
  if (text.length > MAX_ENTRY_LENGTH) return undefined;
  return simpleMapping(text) ?? anyPlainEntry(text);
}

/** The form of nearly all entries in a long list: each line is a key, followed by a word or a quoted text. */
function simpleMapping(text: string): unknown {
  const mapping: Record<string, unknown> = {};
  let keyIndent = 0;
  SIMPLE_LINE.lastIndex = 0;
  do {
    const line = SIMPLE_LINE.exec(text);
    if (!line) return undefined;
    const [indent, hasDash, key] = [(line[1] as string).length, line[2] !== undefined, line[3] as string];
    if (line.index === 0) keyIndent = indent + 2;
    if (line.index === 0 ? !hasDash : hasDash || indent !== keyIndent) return undefined;
    const value = line[4] ?? plainValue(line[5] as string);
    if (value === undefined || !isNewKey(mapping, key)) return undefined;
    mapping[key] = value;
  } while (SIMPLE_LINE.lastIndex < text.length);
  return mapping;
}

function anyPlainEntry(text: string): unknown {
  if (ODD_CHARACTER.test(text)) return undefined;
  const lines = text.split("\n");
  const first = lines[0] ?? "";
  const indent = /^ *- +/.exec(first)?.[0].length;
  if (indent === undefined) return undefined;
  const content = first.slice(indent);
  if (!KEY.test(content)) {
    return lines.every((line, index) => index === 0 || /^ *(#|$)/.test(line)) ? lineValue(content) : undefined;
  }
  lines[0] = " ".repeat(indent) + content;
  return blockMapping(lines, indent);
}

function blockMapping(lines: string[], keyIndent: number): unknown {
  const mapping: Record<string, unknown> = {};
  let list: { key: string; items: unknown[]; indent?: number } | undefined;
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? "";
    const indent = indentOf(line);
    if (indent === line.length || line[indent] === "#") continue;
    const content = line.slice(indent);
    const [prefix, key] = KEY.exec(content) ?? DASH.exec(content) ?? [];
    if (prefix === undefined) return undefined;
    let written = content.slice(prefix.length);
    if (key !== undefined) {
      if (indent !== keyIndent || !isNewKey(mapping, key)) return undefined;
      list = written === "" ? { key, items: [] } : undefined;
      mapping[key] = null;
      if (list) continue;
    }
    // YAML writers fold plain text that contains spaces, such as a browser's Accept header, at 80 columns.
    while (indentOf(lines[index + 1] ?? "") > indent) {
      const more = lines[++index]?.replace(/^ +/, "") ?? "";
      if (!written || INDICATOR.test(written) || !more || `${written}${more}`.includes("#")) return undefined;
      written = `${trimSpaces(written)} ${more}`;
    }
    const value = lineValue(written);
    if (value === undefined) return undefined;
    if (key !== undefined) mapping[key] = value;
    else if (list && indent >= keyIndent && indent === (list.indent ?? indent)) {
      list.indent = indent;
      list.items.push(value);
      mapping[list.key] = list.items;
    } else return undefined;
  }
  return mapping;
}

/** A value that ends with its line, or at a comment. */
function lineValue(text: string): unknown {
  if (!INDICATOR.test(text)) {
    const comment = text.indexOf(" #");
    return plainValue(comment === -1 ? text : text.slice(0, comment));
  }
  const taken = takeFlowValue(text, 0);
  return taken && LINE_END.test(taken.rest) ? taken.value : undefined;
}

function takeFlowValue(text: string, depth: number): Taken | undefined {
  if (text[0] === "[" || text[0] === "{") return depth < 3 ? takeCollection(text, depth + 1) : undefined;
  const quoted = QUOTED.exec(text)?.[0];
  const written = quoted ?? FLOW_PLAIN.exec(text)?.[0] ?? "";
  const inner = quoted?.slice(1, -1);
  const value = inner === undefined ? plainValue(written) : text[0] === "'" ? inner.replaceAll("''", "'") : inner;
  return value === undefined ? undefined : { value, rest: text.slice(written.length) };
}

function takeCollection(text: string, depth: number): Taken | undefined {
  const value: unknown[] | Record<string, unknown> = text[0] === "[" ? [] : {};
  const close = Array.isArray(value) ? "]" : "}";
  let rest = skipSpaces(text.slice(1));
  while (rest[0] !== close) {
    const [prefix = "", plainKey, quotedKey] = Array.isArray(value) ? [] : (FLOW_KEY.exec(rest) ?? []);
    const key = plainKey ?? quotedKey;
    const item = takeFlowValue(rest.slice(prefix.length), depth);
    if (!item) return undefined;
    if (Array.isArray(value)) value.push(item.value);
    else if (key !== undefined && isNewKey(value, key)) value[key] = item.value;
    else return undefined;
    rest = skipSpaces(item.rest);
    if (rest[0] === ",") rest = skipSpaces(rest.slice(1));
    else if (rest[0] !== close) return undefined;
  }
  return { value, rest: rest.slice(1) };
}

function plainValue(written: string): unknown {
  const text = trimSpaces(written);
  if (!text || INDICATOR.test(text) || text.endsWith(":") || text.includes(": ")) return undefined;
  if (text.length > MAX_NUMBER_LENGTH) return text;
  if (/^\d{1,15}$/.test(text)) return Number(text);
  if (text === "true" || text === "false") return text === "true";
  if (text === "null") return null;
  return KEYWORD.test(text) || NUMBER_LIKE.test(text) ? undefined : text;
}

function isNewKey(mapping: object, key: string): boolean {
  return !(key in mapping) && !KEYWORD.test(key);
}

function indentOf(line: string): number {
  let indent = 0;
  while (line[indent] === " ") indent++;
  return indent;
}

function skipSpaces(text: string): string {
  return text.slice(indentOf(text));
}

/** `trimEnd` would also remove a no-break space, which YAML keeps. */
function trimSpaces(text: string): string {
  let end = text.length;
  while (text[end - 1] === " ") end--;
  return text.slice(0, end);
}
