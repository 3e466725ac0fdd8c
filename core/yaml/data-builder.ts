import { type Alias, isAlias, isScalar, isSeq, type ParsedNode, type Scalar, type YAMLMap } from "yaml";
import type { Diagnostic } from "../input-file.ts";
import { isMapping } from "../schema-errors.ts";
import { TextError } from "../text.ts";
import { formatCount } from "../units.ts";
import type { Nodes } from "./parse-nodes.ts";
import { MAX_NUMBER_LENGTH } from "./parse-plain-entry.ts";

const MAX_ALIASED_VALUES = 20_000_000;

/**
 * Turns syntax trees into plain data as PyYAML does: `<<` merges, and the last of two equal keys wins. Unlike yaml's
 * `toJS`, it keeps anchors from one part of a file to the next, and finds each in constant time.
 */
export class DataBuilder {
  readonly warnings: Diagnostic[] = [];
  readonly #anchors = new Map<string, { value: unknown; size: number }>();
  #size = 0;
  #aliasedSize = 0;

  /** Adds any errors to `nodes.errors`. */
  build(node: ParsedNode | null, nodes: Nodes): unknown {
    if (node === null) return null;
    if (isAlias(node)) return this.#resolve(node, nodes);
    const sizeBefore = this.#size++;
    let value: unknown;
    if (isScalar(node)) value = scalarValue(node);
    else if (isSeq(node)) value = node.items.map((item) => this.build(item, nodes));
    else value = this.buildMapping(node, nodes);
    if (node.anchor) this.#anchors.set(node.anchor, { value, size: this.#size - sizeBefore });
    return value;
  }

  /**
   * `takeList` is called for each value. It returns true if it took the value as a list, and then the key may be
   * repeated.
   */
  buildMapping(
    node: YAMLMap.Parsed,
    nodes: Nodes,
    takeList?: (name: string, value: unknown, pair: YAMLMap.Parsed["items"][number]) => boolean,
  ): Record<string, unknown> {
    const own = new Map<string, unknown>();
    const merged = new Map<string, unknown>();
    for (const pair of node.items) {
      const key = this.build(pair.key, nodes);
      const name = typeof key === "object" && key !== null ? "?" : String(key);
      const value = this.build(pair.value, nodes);
      const at = () => nodes.position(pair.key.range[0]);
      if (name === "<<") {
        for (const source of [value].flat().reverse()) {
          if (isMapping(source)) for (const [inner, item] of Object.entries(source)) merged.set(inner, item);
          else nodes.errors.push({ ...at(), message: "<< takes a mapping, or a list of them." });
        }
      } else if (takeList?.(name, value, pair)) own.set(name, []);
      else {
        if (own.has(name) && own.get(name) !== value) {
          this.warnings.push({ ...at(), message: "this key is given twice, and only this value is used. Remove one." });
        }
        own.set(name, value);
      }
    }
    return Object.fromEntries([...merged, ...own]);
  }

  #resolve(alias: Alias.Parsed, nodes: Nodes): unknown {
    const anchor = this.#anchors.get(alias.source);
    if (!anchor) {
      const message = "a value that starts with * is an alias, and this one has no anchor. Put it in quotes.";
      nodes.errors.push({ ...nodes.position(alias.range[0]), message });
      return null;
    }
    this.#size += anchor.size;
    this.#aliasedSize += anchor.size;
    if (this.#aliasedSize <= MAX_ALIASED_VALUES) return anchor.value;
    const message = `aliases expand to more than ${formatCount(MAX_ALIASED_VALUES, "value")}`;
    throw new TextError(nodes.position(alias.range[0]), message, "Use fewer aliases.");
  }
}

function scalarValue({ value, source }: Scalar.Parsed): unknown {
  return typeof value === "number" && source.length > MAX_NUMBER_LENGTH ? source : value;
}
