import { checkEntryCount, type ListEntry, type ParsedFile, WHOLE_FILE } from "./input-file.ts";
import { START } from "./text.ts";
import { parseYaml } from "./yaml/parse-yaml.ts";

/**
 * Parses a prefetch list or a miss log. A `.txt` file has one entry on each line. Any other is YAML, with its entries
 * under `key`.
 */
export function parseList(
  file: string,
  text: string,
  key: string,
  otherLists: string[] = [],
): ParsedFile & { entries: ListEntry[] } {
  const keys = [key, ...otherLists];
  const parsed = /\.txt$/i.test(file) && !looksLikeYaml(text, keys) ? parseLines(text) : parseYaml(text, keys);
  return { ...parsed, entries: parsed.lists.get(key) ?? parsed.lists.get(WHOLE_FILE) ?? [] };
}

/** Notepad, and mail filters that block YAML files, turn `misses.yaml` into `misses.yaml.txt`. */
function looksLikeYaml(text: string, keys: string[]): boolean {
  return new RegExp(`^(${keys.join("|")}):(\\s|$)`, "m").test(text);
}

function parseLines(text: string): ParsedFile {
  const entries: ListEntry[] = [];
  for (let start = 0, line = 1; start < text.length; line++) {
    const end = text.indexOf("\n", start) + 1 || text.length;
    const written = text.slice(start, end);
    start = end;
    // Without a space before it, a # starts a URL's fragment.
    const comment = written.search(/(?:^|\s)#/);
    const value = (comment === -1 ? written : written.slice(0, comment)).trim();
    if (!value) continue;
    const position = { line, column: written.search(/\S/) + 1 };
    checkEntryCount(entries.push({ value, line, locate: () => position }), line);
  }
  return { value: [], locate: () => START, lists: new Map([[WHOLE_FILE, entries]]), errors: [], warnings: [] };
}
