import { ECOSYSTEMS, loadResolver } from "../ecosystems/all.ts";
import type { IndexFormat } from "../ecosystems/shared/resolver.ts";
import { MAX_INDEX_BYTES, type StoredFile } from "../ecosystems/shared/stored-file.ts";

export interface FoundIndex {
  format: IndexFormat;
  items: Map<string, string | undefined>;
}

/** The package index that a body is, if any. */
export async function findIndex(file: StoredFile): Promise<FoundIndex | undefined> {
  // An index that can be filtered is text.
  if (file.body.size > MAX_INDEX_BYTES || file.head.includes(0)) return undefined;
  for (const ecosystem of ECOSYSTEMS.filter(({ mayOwn }) => mayOwn(file))) {
    const { index: format } = await loadResolver(ecosystem);
    const items = format?.items(file);
    if (format && items) return { format, items };
  }
  return undefined;
}
