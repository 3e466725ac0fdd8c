import { LFS_TYPE } from "../../../core/http.ts";
import { ECOSYSTEMS } from "../../../ecosystems/all.ts";
import { objectsIn, rewriteJsonLinks } from "../../../ecosystems/shared/json-links.ts";
import type { LinkRewriter } from "../../../ecosystems/shared/server.ts";

const lfsBatch: LinkRewriter = {
  mayMatch: ({ method, url }, type) =>
    method === "POST" && type === LFS_TYPE && url.pathname.endsWith("/objects/batch"),
  rewrite: rewriteJsonLinks((batch) => objectsIn(batch.objects).flatMap(({ actions }) => objectsIn(actions)), "href"),
};

/** Loads a rewriter for each kind of document whose links a client follows. */
export async function loadLinkRewriters(): Promise<LinkRewriter[]> {
  const servers = await Promise.all(ECOSYSTEMS.map(({ server }) => server?.()));
  return [lfsBatch, ...servers.flatMap((hooks) => hooks?.rewriteLinks ?? [])];
}
