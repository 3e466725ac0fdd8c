import { Cursor } from "./cursor.ts";
import { parseCharacter, parseSet } from "./parse-characters.ts";
import type { CharacterSet, Folding, Node } from "./syntax.ts";

/** The letters of the inline flags that are on. */
type Flags = string;

const MAX_DEPTH = 200;
const QUANTIFIER = /^(?:([*+?])|\{(?!\})(\d*)(?:(,)(\d*))?\})([?+]?)/;
const NAME = /^[\p{ID_Start}_]\p{ID_Continue}*$/u;

/** The alternatives of a pattern in the syntax of Python 3.11. */
export function parsePattern(pattern: string, ignoreCase: boolean): Node[][] {
  return new Parser(new Cursor(pattern)).parse(ignoreCase ? "i" : "");
}

class Parser {
  readonly #cursor: Cursor;
  /** The groups' names, in order. An unnamed group gets a name that is not valid in Python, so it cannot clash. */
  readonly #groups: string[] = [];
  #depth = 0;

  constructor(cursor: Cursor) {
    this.#cursor = cursor;
  }

  parse(initial: Flags): Node[][] {
    let flags = initial;
    for (;;) {
      this.#skipComments(flags);
      const [, added] = this.#cursor.take(/^\(\?([aimsux]+)\)/) ?? [];
      if (!added) break;
      flags += added;
    }
    const branches = this.#branches(flags);
    if (this.#cursor.next) throw this.#cursor.syntaxError("the ) has no matching (");
    return branches;
  }

  #branches(flags: Flags): Node[][] {
    const branches = [this.#sequence(flags)];
    while (this.#cursor.take(/^\|/)) branches.push(this.#sequence(flags));
    return branches;
  }

  #sequence(flags: Flags): Node[] {
    const cursor = this.#cursor;
    const nodes: Node[] = [];
    for (this.#skipComments(flags); !["", "|", ")"].includes(cursor.next); this.#skipComments(flags)) {
      const start = cursor.offset;
      const quantifier = cursor.take(QUANTIFIER);
      nodes.push(quantifier ? this.#repeat(nodes.pop(), quantifier, start) : this.#single(flags));
    }
    return nodes;
  }

  #skipComments(flags: Flags): void {
    const comment = flags.includes("x") ? /^(?:\(\?#(?:[^\\)]|\\.)*\)|[ \t-\r]|#[^\n]*)/s : /^\(\?#(?:[^\\)]|\\.)*\)/s;
    while (this.#cursor.take(comment));
  }

  #repeat(node: Node | undefined, [, sign, least, comma, most, suffix]: RegExpExecArray, start: number): Node {
    if (!node || node.type === "anchor" || node.type === "boundary")
      throw this.#cursor.syntaxError("nothing to repeat", start);
    if (node.type === "repeat") throw this.#cursor.syntaxError("a repeat is repeated", start);
    const min = sign ? Number(sign === "+") : Number(least);
    const bound = comma ? Number(most || Infinity) : min;
    const max = sign ? (sign === "?" ? 1 : Infinity) : bound;
    if (min > max) throw this.#cursor.syntaxError("the minimum count is greater than the maximum", start);
    if (min >= 2 ** 31) throw this.#cursor.syntaxError("the count is too large", start);
    return {
      type: "repeat",
      node,
      min,
      max: max < 2 ** 31 ? max : Infinity,
      mode: suffix === "?" || suffix === "+" ? suffix : "",
    };
  }

  #single(flags: Flags): Node {
    const cursor = this.#cursor;
    const start = cursor.offset;
    const [ascii, multiline] = [flags.includes("a"), flags.includes("m")];
    const empty: CharacterSet = { type: "set", negated: false, ranges: [], categories: [], folding: foldingOf(flags) };
    if (cursor.take(/^\(/)) return this.#group(flags, start);
    if (cursor.next === "[") return { ...empty, ...parseSet(cursor, ascii) };
    if (cursor.take(/^\./)) return { ...empty, negated: true, ranges: flags.includes("s") ? [] : [[10, 10]] };
    if (cursor.take(/^\^/)) return { type: "anchor", anchor: multiline ? "lineStart" : "textStart" };
    if (cursor.take(/^\$/)) return { type: "anchor", anchor: multiline ? "lineEnd" : "lastLineEnd" };
    if (cursor.take(/^\\A/)) return { type: "anchor", anchor: "textStart" };
    if (cursor.take(/^\\[Zz]/)) return { type: "anchor", anchor: "textEnd" };
    const [, boundary] = cursor.take(/^\\([bB])/) ?? [];
    if (boundary) return { type: "boundary", negated: boundary === "B", ascii };
    // Three octal digits are a character.
    const [, number] = cursor.take(/^\\(?![0-7]{3})([1-9]\d?)/) ?? [];
    if (number) return this.#reference(this.#groups[Number(number) - 1], flags, start);
    const character = parseCharacter(cursor, ascii);
    return typeof character === "number"
      ? { ...empty, ranges: [[character, character]] }
      : { ...empty, categories: [character] };
  }

  #group(flags: Flags, start: number): Node {
    const cursor = this.#cursor;
    const [, target] = cursor.take(/^\?P=([^)]*)\)/) ?? [];
    if (target !== undefined)
      return this.#reference(
        this.#groups.find((name) => name === target),
        flags,
        start,
      );
    if (cursor.take(/^\?\(/)) throw cursor.unsupported("a conditional group", start);
    if (cursor.take(/^\?[aimsux]+\)/)) throw cursor.syntaxError("flags for the whole pattern must come first", start);
    if (++this.#depth > MAX_DEPTH) throw cursor.unsupported(`nesting deeper than ${MAX_DEPTH} groups`, start);

    const [scoped, on = "", off = ""] = cursor.take(/^\?([aimsux]*)(?:-([imsx]+))?:/) ?? [];
    const opening = scoped ? "?:" : (cursor.take(/^\?(?:<?[=!]|>)/)?.[0] ?? this.#capture(start));
    const dropped = on.includes("u") ? `${off}a` : off;
    const branches = this.#branches([...flags, ...on].filter((flag) => !dropped.includes(flag)).join(""));
    if (!cursor.take(/^\)/)) throw cursor.syntaxError("the ( is not closed", start);
    this.#depth--;
    return { type: "group", opening, branches };
  }

  #capture(start: number): string {
    const cursor = this.#cursor;
    const [, given] = cursor.take(/^\?P<([^>]*)>/) ?? [];
    if (given === undefined && cursor.next === "?") throw cursor.syntaxError("unknown kind of group", start);
    if (given !== undefined && !NAME.test(given))
      throw cursor.syntaxError(`"${given}" is not a valid group name`, start);
    const name = given ?? `$${this.#groups.length + 1}`;
    if (this.#groups.includes(name)) throw cursor.syntaxError(`two groups are named ${name}`, start);
    this.#groups.push(name);
    return `?<${name}>`;
  }

  #reference(name: string | undefined, flags: Flags, start: number): Node {
    if (!name) throw this.#cursor.syntaxError("the reference is to a group that is not defined before it", start);
    return {
      type: "reference",
      name,
      folding: foldingOf(flags),
      refuse: (why) => this.#cursor.unsupported(why, start),
    };
  }
}

function foldingOf(flags: Flags): Folding {
  if (!flags.includes("i")) return "none";
  return flags.includes("a") ? "ascii" : "unicode";
}
