/**
 * Finds the lines of keys that are asked for in the order of the file, in one pass. A key that is not there, being
 * spelled with escapes, ends the search: it and all later ones get the last line found.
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
