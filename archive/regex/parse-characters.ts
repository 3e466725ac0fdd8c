import type { Cursor } from "./cursor.ts";
import type { Category, CharacterSet } from "./syntax.ts";

const CONTROLS: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 };

/**
 * Parses one character (as a code point) or a category. Outside a set, the caller must handle anchors and references
 * first.
 */
export function parseCharacter(cursor: Cursor, ascii: boolean): number | Category {
  const start = cursor.offset;
  if (!cursor.take(/^\\/)) return codeOf(cursor.takeCharacter());

  const hex = cursor.take(/^(?:x[\dA-Fa-f]{2}|u[\dA-Fa-f]{4}|U[\dA-Fa-f]{8})/)?.[0].slice(1);
  const digits = hex ?? cursor.take(/^[0-7]{1,3}/)?.[0];
  if (digits) {
    const code = Number.parseInt(digits, hex ? 16 : 8);
    if (code > (hex ? 0x10ffff : 0xff)) throw cursor.syntaxError("the escape is out of range", start);
    return code;
  }

  const letter = cursor.takeCharacter();
  if (letter === "") throw cursor.syntaxError("nothing follows the backslash", start);
  if (letter === "N") throw cursor.unsupported("a character given by name", start);
  if (/[dDsSwW]/.test(letter)) return { letter, ascii };
  const control = CONTROLS[letter];
  if (control === undefined && /[A-Za-z\d]/.test(letter)) throw cursor.syntaxError(`bad escape \\${letter}`, start);
  return control ?? codeOf(letter);
}

/** A set in square brackets. */
export function parseSet(cursor: Cursor, ascii: boolean): Omit<CharacterSet, "type" | "folding"> {
  const start = cursor.offset;
  const set: ReturnType<typeof parseSet> = { negated: cursor.take(/^\[\^?/)?.[0] === "[^", ranges: [], categories: [] };
  // The first member may be a `]`.
  do {
    const memberStart = cursor.offset;
    if (cursor.next === "") throw cursor.syntaxError("the [ is not closed", start);
    const first = parseCharacter(cursor, ascii);
    if (cursor.take(/^-(?=[^\]])/)) {
      const last = parseCharacter(cursor, ascii);
      if (typeof first !== "number" || typeof last !== "number" || last < first)
        throw cursor.syntaxError("bad range of characters", memberStart);
      set.ranges.push([first, last]);
    } else if (typeof first === "number") set.ranges.push([first, first]);
    else set.categories.push(first);
  } while (!cursor.take(/^]/));
  return set;
}

function codeOf(character: string): number {
  return character.codePointAt(0) ?? 0;
}
