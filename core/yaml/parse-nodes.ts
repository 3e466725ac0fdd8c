import {
  Composer,
  type CST,
  type ErrorCode,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type ParsedNode,
  Parser,
} from "yaml";
import type { Diagnostic } from "../input-file.ts";
import type { DataPath } from "../schema-errors.ts";
import { type Position, TextError } from "../text.ts";
import { formatCount } from "../units.ts";

const MAX_DEPTH = 100;
/** yaml needs about 250 bytes for each token. Block lists do not count, because they are parsed one entry at a time. */
const MAX_TOKENS = 2_000_000;

/** A part of a file as yaml's syntax tree. */
export interface Nodes {
  root: ParsedNode | null;
  errors: Diagnostic[];
  /** Converts an offset in this part to a position in the file. */
  position(offset: number): Position;
}

const INDENT_HINT = "Check the indentation, and put a value in quotes if it contains a colon and a space.";

// These replace yaml's own messages, which may quote the file and so reveal a password.
const MESSAGES: Partial<Record<ErrorCode, string>> = {
  BAD_ALIAS: "a * or & starts this value. Put it in quotes.",
  BAD_DQ_ESCAPE: "a backslash between double quotes starts an escape. Use single quotes.",
  BAD_INDENT: "the indentation is wrong, or a bracket is not closed. Line it up with the lines around it.",
  BAD_SCALAR_START: "YAML reserves this value's first character. Put it in quotes.",
  BLOCK_AS_IMPLICIT_KEY: `a key is not expected here. ${INDENT_HINT}`,
  MISSING_CHAR: "a closing quote or bracket, a comma, a dash or a key's colon and space is missing. Add it.",
  MULTILINE_IMPLICIT_KEY: "this is not `key: value`. Check the indentation, and the space after the colon.",
  TAB_AS_INDENT: "a tab indents this line. YAML allows only spaces.",
  TAG_RESOLVE_FAILED: "a ! starts this value. Put it in quotes.",
};

/** Characters that get pasted from a web page or a chat. On a line with an error, they are the likely cause. */
const PASTED: [sign: RegExp, message: string][] = [
  [/^```/, "this is a Markdown code fence, not YAML. Remove it."],
  [/[\u00a0\u202f\u3000]/, "this line contains a no-break or wide space. Replace it with an ordinary space."],
];

/** `lineInFile` maps line numbers in `text` to those in the file. Throws a `TextError` if the text is over a limit. */
export function parseNodes(text: string, lineInFile: (line: number) => number): Nodes {
  const lines = new LineCounter();
  lines.addNewLine(0);
  for (let at = text.indexOf("\n"); at !== -1; at = text.indexOf("\n", at + 1)) lines.addNewLine(at + 1);
  const position = (offset: number): Position => {
    // yaml reports an unclosed quote or bracket after the last line end, so move the offset back.
    const { line, col } = lines.linePos(Math.max(0, Math.min(offset, text.length - (text.endsWith("\n") ? 1 : 0))));
    return { line: lineInFile(line), column: col };
  };
  // yaml's check for duplicate keys is quadratic, and PyYAML allows them.
  const composer = new Composer({ schema: "core", merge: false, uniqueKeys: false, resolveKnownTags: false });
  const [document, ...others] = composer.compose(tokensWithinLimits(text, position), true, text.length);
  const unknownTags = document?.warnings.filter(
    ({ code, pos }) => code === "TAG_RESOLVE_FAILED" && !text.startsWith("!!", pos[0]),
  );
  const errors = new Map<number, Diagnostic>();
  for (const { code, pos } of [...(document?.errors ?? []), ...(unknownTags ?? [])]) {
    const at = position(pos[0]);
    // One mistake causes several errors on its line, so only the first is reported.
    if (errors.has(at.line)) continue;
    const { line } = lines.linePos(pos[0]);
    const written = text.slice(lines.lineStarts[line - 1], lines.lineStarts[line]);
    const message = PASTED.find(([sign]) => sign.test(written))?.[1] ?? MESSAGES[code];
    errors.set(at.line, { ...at, message: message ?? `this is not valid YAML. ${INDENT_HINT}` });
  }
  const second = others.find(({ contents, errors }) => errors.length > 0 || !isEmpty(contents));
  if (second) {
    const at = position(second.range[0]);
    errors.set(at.line, { ...at, message: "a second YAML document starts here. Give it a file of its own." });
  }
  return { root: document?.contents ?? null, errors: [...errors.values()], position };
}

/** Whether nothing at all was written for a value. */
export function isEmpty(node: ParsedNode | null): boolean {
  return node === null || (isScalar(node) && node.value === null && !node.source && !node.anchor && !node.tag);
}

/** The node at `path` (or its key), or the last one on the way there. */
export function nodeAt(node: ParsedNode, [step, ...rest]: DataPath, part?: "key"): ParsedNode {
  if (step === undefined) return node;
  if (isSeq(node)) {
    const item = node.items[Number(step)];
    return item ? nodeAt(item, rest, part) : node;
  }
  const pair = isMap(node) ? node.items.findLast(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
  if (!pair) return node;
  return !pair.value || isEmpty(pair.value) || (part && rest.length === 0) ? pair.key : nodeAt(pair.value, rest, part);
}

function* tokensWithinLimits(text: string, position: Nodes["position"]): Generator<CST.Token> {
  const lexemes: string[] = [];
  for (const lexeme of new Lexer().lex(text)) {
    if (lexemes.push(lexeme) <= MAX_TOKENS) continue;
    const message = `the file has more than ${formatCount(MAX_TOKENS, "YAML token")} outside block lists`;
    throw new TextError(position(0), message, "Start each entry on its own line with a dash, or split the file.");
  }
  const parser = new Parser();
  for (const lexeme of lexemes) {
    yield* parser.next(lexeme);
    if (parser.stack.length <= MAX_DEPTH + 2) continue;
    throw new TextError(position(parser.offset), `values are nested more than ${MAX_DEPTH} deep`, "Flatten them.");
  }
  yield* parser.end();
}
