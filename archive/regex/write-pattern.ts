import type { Anchor, Node } from "./syntax.ts";
import { membersOf, writeSet } from "./write-set.ts";

type NodeOf<T> = Extract<Node, { type: T }>;

// The flags `m` and `s` are never used: JavaScript also ends lines at \r, U+2028 and U+2029.
const ANCHORS: Record<Anchor, string> = {
  textStart: "^",
  textEnd: "$",
  lastLineEnd: String.raw`(?=\n?$)`,
  lineStart: String.raw`(?<=^|\n)`,
  lineEnd: String.raw`(?=\n|$)`,
};

/**
 * The arguments for `new RegExp`. Node 20 has no scoped flags, so if only a part ignores case, both cases are written
 * out.
 */
export function writePattern(branches: Node[][]): { source: string; flags: string } {
  const foldsAll = branches.flat().every(foldsUnicode);
  return { source: new Writer(foldsAll).branches(branches), flags: foldsAll ? "iu" : "u" };
}

function foldsUnicode(node: Node): boolean {
  if (node.type === "group") return node.branches.flat().every(foldsUnicode);
  if (node.type === "repeat") return foldsUnicode(node.node);
  if (node.type === "boundary") return !node.ascii;
  return node.type === "anchor" || node.folding === "unicode";
}

class Writer {
  readonly #foldsAll: boolean;
  /**
   * The groups that must have matched by this point. A reference to any other group fails in Python, but not in
   * JavaScript.
   */
  #matched = new Set<string>();
  #atomicGroups = 0;
  #backwards = false;

  constructor(foldsAll: boolean) {
    this.#foldsAll = foldsAll;
  }

  branches(branches: Node[][]): string {
    const write = (nodes: Node[]): string => nodes.map((node, index) => this.#node(node, nodes[index + 1])).join("");
    return branches.map((nodes) => (branches.length > 1 ? this.#optional(() => write(nodes)) : write(nodes))).join("|");
  }

  #node(node: Node, following?: Node): string {
    switch (node.type) {
      case "set":
        return writeSet(node, !this.#foldsAll);
      case "anchor":
        return ANCHORS[node.anchor];
      case "boundary":
        // Testing the next character first is cheap, and avoids a lookup of Unicode categories at most positions.
        return (following?.type === "set" ? `(?=${this.#node(following)})` : "") + writeBoundary(node);
      case "group":
        return this.#group(node);
      case "repeat":
        return this.#repeat(node);
      case "reference":
        if (!this.#matched.has(`?<${node.name}>`))
          throw node.refuse("a reference to a group that may not have matched");
        if (node.folding !== "none" && !this.#foldsAll)
          throw node.refuse("a reference that ignores case, where the rest of the pattern does not,");
        return `\\k<${node.name}>`;
    }
  }

  #group({ opening, branches }: NodeOf<"group">): string {
    const outer = this.#backwards;
    if (/^\?<?[=!]$/.test(opening)) this.#backwards = opening.includes("<");
    const inner = opening.endsWith("!") ? this.#optional(() => this.branches(branches)) : this.branches(branches);
    this.#backwards = outer;
    this.#matched.add(opening);
    return opening === "?>" ? this.#atomic(inner) : `(${opening}${inner})`;
  }

  #repeat({ node, min, max, mode }: NodeOf<"repeat">): string {
    const inner = min === 0 ? this.#optional(() => this.#node(node)) : this.#node(node);
    const repeated = `(?:${inner}){${min},${max === Infinity ? "" : max}}`;
    return mode === "+" ? this.#atomic(repeated) : repeated + mode;
  }

  /**
   * Emulates an atomic group with a lookahead, which never backtracks. A Python lookbehind has a fixed width, so it
   * needs none.
   */
  #atomic(inner: string): string {
    const name = `$atomic${this.#atomicGroups++}`;
    return this.#backwards ? `(?:${inner})` : `(?:(?=(?<${name}>${inner}))\\k<${name}>)`;
  }

  /** Writes a part whose groups may not have matched afterwards. */
  #optional(write: () => string): string {
    const before = new Set(this.#matched);
    const written = write();
    this.#matched = before;
    return written;
  }
}

function writeBoundary({ negated, ascii }: NodeOf<"boundary">): string {
  const word = `[${membersOf({ letter: "w", ascii })}]`;
  const boundary = `(?<=${word})(?!${word})|(?<!${word})(?=${word})`;
  // Python's \B needs a character on at least one side.
  return negated ? `(?!${boundary})(?:(?=[^])|(?<=[^]))` : `(?:${boundary})`;
}
