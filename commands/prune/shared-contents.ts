import type { VaultRecord } from "../../vault/record.ts";
import { CONTENT_FOLDER, contentKey, digestNamedBy, isSharedContent } from "../../vault/shared-content.ts";
import type { Tree } from "../../vault/tree.ts";
import { sizeOf } from "../status/tally-tree.ts";

/** `prune` chooses among the names of shared content. The content itself goes with its last name. */
export class SharedContents {
  readonly #tree: Tree;
  /** By the content's key. */
  readonly #contents = new Map<string, VaultRecord>();
  readonly #nameCounts = new Map<string, number>();
  /** For each name's key, the content's key. */
  readonly #contentOf = new Map<string, string>();

  constructor(tree: Tree) {
    this.#tree = tree;
    for (const record of tree.records.all(CONTENT_FOLDER)) {
      if (isSharedContent(record)) this.#contents.set(record.key, record);
      const digest = digestNamedBy(record);
      if (digest === undefined) continue;
      const key = contentKey(digest);
      this.#contentOf.set(record.key, key);
      this.#nameCounts.set(key, (this.#nameCounts.get(key) ?? 0) + 1);
    }
  }

  /** Zero for a key that is not such a name. */
  sizeBehind(name: string): number {
    const content = this.#contents.get(this.#contentOf.get(name) ?? "");
    return content ? sizeOf(this.#tree, content) : 0;
  }

  /** Gives a function to call for each key that is removed. It returns the content that has thus lost its last name. */
  startRemoving(): (name: string) => VaultRecord | undefined {
    const left = new Map(this.#nameCounts);
    return (name) => {
      const key = this.#contentOf.get(name);
      if (key === undefined) return undefined;
      left.set(key, (left.get(key) ?? 0) - 1);
      return left.get(key) === 0 ? this.#contents.get(key) : undefined;
    };
  }

  /** Content that no name leads to any more, since each now has other bytes. */
  nameless(): VaultRecord[] {
    return [...this.#contents.values()].filter(({ key }) => !this.#nameCounts.has(key));
  }
}
