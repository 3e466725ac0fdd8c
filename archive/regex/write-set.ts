import type { Category, CharacterSet, Folding, Range } from "./syntax.ts";

const CATEGORIES: Record<string, [unicode: string, ascii: string]> = {
  d: [String.raw`\p{Nd}`, "0-9"],
  s: [String.raw`\p{White_Space}\x1c-\x1f`, String.raw`\t-\r `],
  w: [String.raw`\p{L}\p{N}_`, "A-Za-z0-9_"],
};

/** Python treats these four as one letter. JavaScript folds only the first two. */
const DOTTED_AND_DOTLESS = [0x49, 0x69, 0x130, 0x131];
const LAST_CASED = 0x1e943;
let casedLetters: string[] | undefined;

/** Writes a set as one RegExp atom. `spellCases` writes out both cases, for a RegExp without the `i` flag. */
export function writeSet({ negated, ranges, categories, folding }: CharacterSet, spellCases: boolean): string {
  const all = [...ranges, ...otherCases(ranges, folding, spellCases).map((code): Range => [code, code])];
  const [only] = all;
  if (only && all.length === 1 && only[0] === only[1] && !negated && categories.length === 0) return writeCode(only[0]);

  const letters = categories.map(({ letter }) => letter);
  // [\s\S] is an idiom for any character. A simple class can repeat without filling the stack.
  if (letters.some((letter) => letter < "a" && letters.includes(letter.toLowerCase()))) return negated ? "[]" : "[^]";

  const isOpposite = ({ letter }: Category): boolean => letter < "a";
  const members =
    writeRanges(all) +
    categories
      .filter((category) => !isOpposite(category))
      .map(membersOf)
      .join("");
  // Without the `v` flag, a class cannot contain a negated class.
  const opposites = categories.filter(isOpposite).map((category) => `[^${membersOf(category)}]`);
  if (opposites.length === 0) return `[${negated ? "^" : ""}${members}]`;
  if (!negated && !members && opposites.length === 1) return opposites.join("");
  const outside = `(?!${opposites.join("|")})[^${members}]`;
  // Avoid an alternation here, because overlapping branches would backtrack exponentially inside a repeat.
  return negated ? `(?:${outside})` : `(?:(?!${outside})[^])`;
}

export function membersOf({ letter, ascii }: Category): string {
  return CATEGORIES[letter.toLowerCase()]?.[Number(ascii)] ?? "";
}

function otherCases(ranges: Range[], folding: Folding, spellCases: boolean): number[] {
  if (folding === "none") return [];
  const has = (code: number): boolean => ranges.some(([first, last]) => first <= code && code <= last);
  const codes = folding === "unicode" && DOTTED_AND_DOTLESS.some(has) ? [...DOTTED_AND_DOTLESS] : [];
  if (spellCases) {
    const folded = new RegExp(`[${writeRanges(ranges)}]`, "iu");
    for (const letter of listCasedLetters()) {
      const code = letter.codePointAt(0) ?? 0;
      if (folding === "ascii" ? code < 0x80 && has(code ^ 0x20) : folded.test(letter)) codes.push(code);
    }
  }
  return codes.filter((code) => !has(code));
}

function listCasedLetters(): string[] {
  casedLetters ??= Array.from({ length: LAST_CASED + 1 }, (_, code) => String.fromCodePoint(code)).filter((letter) =>
    /\p{Changes_When_Casemapped}/u.test(letter),
  );
  return casedLetters;
}

function writeRanges(ranges: Range[]): string {
  return ranges
    .map(([first, last]) => (first === last ? writeCode(first) : `${writeCode(first)}-${writeCode(last)}`))
    .join("");
}

function writeCode(code: number): string {
  const character = String.fromCodePoint(code);
  return /\w/.test(character) ? character : `\\u{${code.toString(16)}}`;
}
