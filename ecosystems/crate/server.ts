import { rewriteJsonLinks } from "../shared/json-links.ts";
import type { LinkRewriter, ServerHooks } from "../shared/server.ts";

const rewriteConfig = rewriteJsonLinks(
  (config) => (typeof config.dl === "string" && /^https?:/.test(config.dl) ? [config] : []),
  "dl",
  "api",
);

const registryConfig: LinkRewriter = {
  mayMatch: ({ method, url }) => method === "GET" && url.pathname.endsWith("/config.json"),
  // URL parsing escapes the braces of markers such as `{crate}`.
  rewrite: (text, mapLink, url) => rewriteConfig(text, (link) => mapLink(link).replace(/%7B([\w-]+)%7D/g, "{$1}"), url),
};

export const server: ServerHooks = { rewriteLinks: [registryConfig] };
