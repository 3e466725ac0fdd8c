import { checkEntryCount, WHOLE_FILE } from "../input-file.ts";

/** A top-level list in block style, split into entries by indentation alone. */
export interface BlockList {
  key: string;
  /** The offset of the key's line. */
  keyStart: number;
  /**
   * The offset and line number at which each entry starts. An entry ends where the next starts, and the last at `end`.
   */
  starts: number[];
  lines: number[];
  end: number;
  /** The number of the line at `end`. */
  endLine: number;
}

const KEY_ALONE = /([a-z_]+):(?:[ \t]+#.*|[ \t]*)\n/y;
const NOTHING = /[ \t]*(?:#|\n|$)/y;
const DOCUMENT_START = /---[ \t]*\n/y;
const DASH = / *-(?=[ \t\n]|$)/y;
const INDENTED = /[ \t\]}]/y;

/**
 * Finds the lists under `keys`, or a list that is the entire file. The YAML parser later confirms that each key is
 * real.
 */
export function findBlockLists(text: string, keys: readonly string[]): BlockList[] {
  const lists: BlockList[] = [];
  let open: (BlockList & { indent?: number }) | undefined = emptyList(WHOLE_FILE, 0);
  let line = 1;
  const close = (end: number): undefined => {
    if (open?.starts.length) lists.push({ ...open, end, endLine: line });
  };
  for (let at = 0; at < text.length; at = text.indexOf("\n", at) + 1 || text.length, line++) {
    if (matchLength(NOTHING, text, at) !== undefined) continue;
    if (open) {
      const dash = matchLength(DASH, text, at);
      open.indent ??= dash;
      if (dash !== undefined && dash === open.indent) {
        open.starts.push(at);
        checkEntryCount(open.lines.push(line), line);
        continue;
      }
      const continues =
        open.indent === undefined
          ? open.key === WHOLE_FILE && matchLength(DOCUMENT_START, text, at)
          : (dash ?? matchLength(INDENTED, text, at));
      if (continues) continue;
      open = close(at);
    }
    const key = text.slice(at, at + (matchLength(KEY_ALONE, text, at) ?? 0)).split(":", 1)[0] ?? "";
    if (keys.includes(key)) open = emptyList(key, at);
  }
  close(text.length);
  return lists;
}

function emptyList(key: string, keyStart: number): BlockList {
  return { key, keyStart, starts: [], lines: [], end: 0, endLine: 0 };
}

function matchLength(sticky: RegExp, text: string, at: number): number | undefined {
  sticky.lastIndex = at;
  return sticky.test(text) ? sticky.lastIndex - at : undefined;
}
