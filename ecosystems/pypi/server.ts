import { objectsIn, rewriteJsonLinks } from "../shared/json-links.ts";
import type { LinkRewriter, ServerHooks } from "../shared/server.ts";

const SIMPLE_TYPE = "application/vnd.pypi.simple.";
const HREF = /(<(?:a|base)\s(?:[^<>]{0,4096}?\s)?href\s*=\s*["']?)([^\s"'<>]+)/gi;

const jsonPage: LinkRewriter = {
  mayMatch: (_, type) => type.startsWith(SIMPLE_TYPE) && type.endsWith("+json"),
  rewrite: rewriteJsonLinks((project) => objectsIn(project.files), "url"),
};

const htmlPage: LinkRewriter = {
  mayMatch({ url, headers }, type) {
    if (type.startsWith(SIMPLE_TYPE)) return !type.endsWith("+json");
    const isInstaller = headers.get("accept")?.includes(SIMPLE_TYPE) || headers.get("user-agent")?.startsWith("pip/");
    return type === "text/html" && url.pathname.endsWith("/") && isInstaller === true;
  },
  rewrite: (text, mapLink) => text.replace(HREF, (_, start, link) => start + mapLink(link).replaceAll("'", "%27")),
};

export const server: ServerHooks = { rewriteLinks: [jsonPage, htmlPage] };
