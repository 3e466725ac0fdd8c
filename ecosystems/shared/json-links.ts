import type { Table } from "./fields.ts";
import type { LinkRewriter } from "./server.ts";

/** Makes a rewriter for a JSON document. Its links are the values of `keys` in the objects that `find` returns. */
export function rewriteJsonLinks(
  find: (document: Table, url: URL) => Table[],
  ...keys: string[]
): LinkRewriter["rewrite"] {
  return (text, mapLink, url) => {
    const document = parseJson(text);
    let isChanged = false;
    for (const table of isObject(document) ? find(document, url) : []) {
      for (const key of keys) {
        const link = table[key];
        if (typeof link !== "string") continue;
        table[key] = mapLink(link);
        isChanged ||= table[key] !== link;
      }
    }
    return isChanged ? JSON.stringify(document) : undefined;
  };
}

/** The objects in a list, or among the values of an object. */
export function objectsIn(value: unknown): Table[] {
  return isObject(value) ? Object.values(value).filter(isObject) : [];
}

function isObject(value: unknown): value is Table {
  return typeof value === "object" && value !== null;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ""));
  } catch {
    return undefined;
  }
}
