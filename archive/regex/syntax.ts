// The syntax tree of a Python pattern. Inline flags have already been applied to each node.

/** Which letters match their other case. */
export type Folding = "none" | "ascii" | "unicode";

/** `\d`, `\s`, `\w`, or in upper case their opposites. */
export interface Category {
  letter: string;
  ascii: boolean;
}

export type Range = [first: number, last: number];

export interface CharacterSet {
  type: "set";
  negated: boolean;
  ranges: Range[];
  categories: Category[];
  folding: Folding;
}

export type Anchor = "textStart" | "textEnd" | "lastLineEnd" | "lineStart" | "lineEnd";

export type Node =
  | CharacterSet
  | { type: "anchor"; anchor: Anchor }
  | { type: "boundary"; negated: boolean; ascii: boolean }
  /** `opening` is what follows the parenthesis: `?:`, `?>`, `?=`, `?<name>` and so on. */
  | { type: "group"; opening: string; branches: Node[][] }
  | { type: "repeat"; node: Node; min: number; max: number; mode: "" | "?" | "+" }
  | { type: "reference"; name: string; folding: Folding; refuse(why: string): Error };
