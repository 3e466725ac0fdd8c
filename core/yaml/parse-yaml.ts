// yaml takes 12 s and 760 MB to parse 100,000 entries in one call. So block lists are cut out of the file first. yaml
// parses the rest, and then each entry that is too complex for the fast parser. An error in one entry then affects no
// other.
import { isMap, isSeq, type ParsedNode } from "yaml";
import { type ListEntry, type Located, type ParsedFile, WHOLE_FILE } from "../input-file.ts";
import { isMapping } from "../schema-errors.ts";
import { START, TextError } from "../text.ts";
import { formatCount } from "../units.ts";
import { DataBuilder } from "./data-builder.ts";
import { type BlockList, findBlockLists } from "./find-block-lists.ts";
import { isEmpty, type Nodes, nodeAt, parseNodes } from "./parse-nodes.ts";
import { parsePlainEntry } from "./parse-plain-entry.ts";

const MAX_BROKEN_ENTRIES = 10_000;

/**
 * Parses a file whose top-level `listKeys` have lists of entries, which may be long. A repeated list, as in files
 * joined with cat, is read as one. Throws a `TextError` if the file is over a limit.
 */
export function parseYaml(text: string, listKeys: readonly string[]): ParsedFile {
  const { nodes, blocks } = parseOutline(text, findBlockLists(text, listKeys));
  const builder = new DataBuilder();
  const lists = new Map<string, ListEntry[]>();
  const takeList = (key: string, value: unknown, node: ParsedNode | null, block?: BlockList): boolean => {
    if (!block && !Array.isArray(value)) return false;
    const entries = block ? blockEntries(text, block, builder) : inlineEntries([value].flat(), node, nodes);
    lists.set(key, lists.get(key)?.concat(entries) ?? entries);
    return true;
  };
  const { root } = nodes;
  let value = isMap(root)
    ? builder.buildMapping(
        root,
        nodes,
        (key, item, pair) => listKeys.includes(key) && takeList(key, item, pair.value, blocks.get(pair.key)),
      )
    : builder.build(root, nodes);
  if (takeList(WHOLE_FILE, value, root, blocks.get(null))) value = [];
  // A list that came through a merge key.
  for (const key of listKeys) {
    if (isMapping(value) && !lists.has(key) && takeList(key, value[key], root)) value[key] = [];
  }
  const { errors } = nodes;
  const locate = locator(root, nodes);
  return { value: errors.length > 0 ? undefined : value, locate, lists, errors, warnings: builder.warnings };
}

/**
 * Parses the file without its block lists, and pairs each list with its key's node (null if the list is the entire
 * file).
 */
function parseOutline(text: string, found: BlockList[]): { nodes: Nodes; blocks: Map<ParsedNode | null, BlockList> } {
  let outline = "";
  let from = 0;
  let cutLines = 0;
  const byKeyOffset = new Map<number, BlockList>();
  const cuts: { fromLine: number; cutLines: number }[] = [];
  for (const block of found) {
    byKeyOffset.set(outline.length + block.keyStart - from, block);
    outline += text.slice(from, block.starts[0]);
    from = block.end;
    cutLines += block.endLine - (block.lines[0] ?? 0);
    cuts.push({ fromLine: block.endLine - cutLines, cutLines });
  }
  const lineInFile = (line: number) => line + (cuts.findLast((cut) => cut.fromLine <= line)?.cutLines ?? 0);
  const nodes = parseNodes(outline + text.slice(from), lineInFile);
  const blocks = new Map<ParsedNode | null, BlockList>();
  if (found[0]?.key === WHOLE_FILE) {
    if (isEmpty(nodes.root)) blocks.set(null, found[0]);
  } else if (isMap(nodes.root) && !nodes.root.flow) {
    for (const { key, value } of nodes.root.items) {
      const block = byKeyOffset.get(key.range[0]);
      if (block && isEmpty(value)) blocks.set(key, block);
    }
  }
  // Otherwise something only looked like a list, such as lines inside quotes.
  return blocks.size === found.length ? { nodes, blocks } : parseOutline(text, []);
}

function blockEntries(text: string, { starts, lines, end }: BlockList, builder: DataBuilder): ListEntry[] {
  let broken = 0;
  return lines.map((line, index) => {
    const entry = new BlockEntry(text.slice(starts[index], starts[index + 1] ?? end), line, builder);
    if (!entry.error || ++broken <= MAX_BROKEN_ENTRIES) return entry;
    const message = `more than ${formatCount(MAX_BROKEN_ENTRIES, "entry", "entries")} are not valid YAML`;
    throw new TextError(entry.error, message, `In this one, ${entry.error.message}`);
  });
}

class BlockEntry implements ListEntry {
  readonly value: unknown;
  readonly line: number;
  readonly error: ListEntry["error"];
  readonly #text: string;

  constructor(text: string, line: number, builder: DataBuilder) {
    this.#text = text;
    this.line = line;
    this.value = parsePlainEntry(text);
    if (this.value !== undefined) return;
    const { nodes, node } = this.#parse();
    const value = builder.build(node, nodes);
    this.error = nodes.errors[0];
    if (!this.error) this.value = value;
  }

  locate(...where: Parameters<Located["locate"]>) {
    const { nodes, node } = this.#parse();
    return locator(node, nodes)(...where);
  }

  #parse(): { nodes: Nodes; node: ParsedNode | null } {
    const nodes = parseNodes(this.#text, (line) => this.line + line - 1);
    return { nodes, node: (isSeq(nodes.root) ? nodes.root.items[0] : undefined) ?? null };
  }
}

function inlineEntries(values: unknown[], list: ParsedNode | null, nodes: Nodes): ListEntry[] {
  return values.map((value, index) => {
    const locate = locator(list && nodeAt(list, [index]), nodes);
    return { value, line: locate([]).line, locate };
  });
}

function locator(node: ParsedNode | null, nodes: Nodes): Located["locate"] {
  return (path, part) => (node ? nodes.position(nodeAt(node, path, part).range[0]) : START);
}
