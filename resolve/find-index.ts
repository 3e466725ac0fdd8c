import { ECOSYSTEMS } from "../ecosystems/registry.ts";
import type { IndexFormat } from "../ecosystems/shared/ecosystem.ts";
import { MAX_INDEX_BYTES, type StoredFile } from "../ecosystems/shared/stored-file.ts";

export interface FoundIndex {
  format: IndexFormat;
  items: Map<string, string | undefined>;
}

const NEVER_AN_INDEX = /^(?:image|audio|video|font)\/|[/-](?:css|javascript|pdf|wasm)$/;

/** The package index that a body is, if any. For what is plainly none, no ecosystem is loaded. */
export async function findIndex(stored: StoredFile): Promise<FoundIndex | undefined> {
  if (stored.body.size > MAX_INDEX_BYTES || NEVER_AN_INDEX.test(stored.mediaType) || stored.head.includes(0)) {
    return undefined;
  }
  for (const { load } of Object.values(ECOSYSTEMS)) {
    const { index: format } = await load();
    const items = format?.items(stored);
    if (format && items) return { format, items };
  }
  return undefined;
}
