import { objectsIn, rewriteJsonLinks } from "../../../ecosystems/shared/json-links.ts";
import type { ServerHooks } from "../../../ecosystems/shared/server.ts";

export const server: ServerHooks = {
  /** The origin's catalog lists all its packages. This one lists those in the tree. */
  respond(url, tree) {
    const folder = new URL("index/", url).href;
    const indexes = [...tree.records.all(folder)].filter((record) => record.kind === "body");
    const names = indexes.map((record) => record.url.slice(folder.length)).sort();
    return { headers: { "content-type": "application/json" }, body: JSON.stringify(names) };
  },
  rewriteLinks: [
    {
      mayMatch: ({ url }) => url.pathname.includes("/toy/index/"),
      rewrite: rewriteJsonLinks((index) => objectsIn(index.versions), "file"),
    },
  ],
};
