import { percentDecode } from "../../core/url.ts";
import { objectsIn, rewriteJsonLinks } from "../shared/json-links.ts";
import type { LinkRewriter, ServerHooks } from "../shared/server.ts";

const tarballLinks: LinkRewriter = {
  mayMatch: ({ method, url, headers }, type) =>
    method === "GET" &&
    /^application\/(?:json|vnd\.npm\..*)$/.test(type) &&
    (!url.pathname.endsWith(".json") || /json/.test(headers.get("accept") ?? "")),
  rewrite: rewriteJsonLinks((document, url) => {
    // A registry has a package at /NAME, and one version at /NAME/VERSION or /NAME/TAG.
    const path = percentDecode(url.pathname).toString();
    const packagePath = "versions" in document ? path.replace(/\/$/, "") : path.replace(/\/[^/]+$/, "");
    if (!packagePath.endsWith(`/${document.name}`)) return [];
    return objectsIn([document, ...objectsIn(document.versions)].map(({ dist }) => dist));
  }, "tarball"),
};

export const server: ServerHooks = { rewriteLinks: [tarballLinks] };
