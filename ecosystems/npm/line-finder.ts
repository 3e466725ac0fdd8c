/**
 * Finds the line of each key in one pass, so keys must be looked up in file order. A key that is not found (because the
 * file spells it with escapes) ends the search: it and all later keys get the last line found.
 */
export function lineFinder(text: string): (key: string) => number {
  let [offset, line] = [0, 1];
  return (key) => {
    const at = text.indexOf(key, offset);
    if (at < 0) offset = text.length;
    for (; offset < at; offset++) if (text[offset] === "\n") line++;
    return line;
  };
}
