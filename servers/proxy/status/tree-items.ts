import { percentDecode } from "../../../core/url.ts";
import { HASH_MARK, isTreePath, pathOf } from "../../../vault/layout.ts";
import type { VaultRecord } from "../../../vault/record.ts";
import type { Tree } from "../../../vault/tree.ts";
import { RecordedPaths, unrecordedFiles } from "../../../vault/unrecorded-files.ts";

export interface TreeItem {
  /** Unique, short enough for a link, and sorts as the tree does. */
  id: string;
  url: string;
  kind: VaultRecord["kind"];
  size?: number;
  fetched: string | Date;
}

/**
 * Yields every record, then every file and mirror without a record, as in a tree of the Python url-vault. It yields
 * `undefined` for each skipped file, so that the caller can pause at any point.
 */
export function* treeItems(tree: Tree): Generator<TreeItem | undefined> {
  const recorded = new RecordedPaths();
  for (const record of tree.records.all()) {
    const { key, url, kind, fetched } = record;
    const end = kind === "mirror" ? "/" : "";
    recorded.add(record);
    const size = kind === "body" ? record.bodies.reduce((sum, body) => sum + body.size, 0) : undefined;
    yield { id: pathOf(key) + end, url, kind, size, fetched };
  }
  for (const found of unrecordedFiles(tree, recorded)) {
    yield found && isTreePath(found.path) && !found.path.includes(HASH_MARK) ? describe(tree, found.path) : undefined;
  }
}

/** A symbolic link is never served, so it is not listed. */
function describe(tree: Tree, path: string): TreeItem | undefined {
  const stats = tree.stat(path);
  const common = stats && { url: likelyUrl(path), fetched: stats.mtime };
  if (common && stats.isDirectory()) return { ...common, id: `${path}/`, kind: "mirror" };
  return common && stats.isFile() ? { ...common, id: path, kind: "body", size: stats.size } : undefined;
}

/** A path does not keep every detail of its URL, so this is a guess. */
export function likelyUrl(path: string): string {
  return path
    .replace(/^(\w+)\/([^/+]+)(?:\+(\d+))?/, (_, scheme, host, port) => `${scheme}://${host}${port ? `:${port}` : ""}`)
    .replace(/\/__self__$|(?<=\/)__(?:root|empty)__(?=\/|$)/g, "")
    .replace(/\/__query__\/([^/]*)/, (_, query: string) => `?${percentDecode(query)}`);
}
