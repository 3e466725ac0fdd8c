import { isGzip } from "../../core/is-gzip.ts";
import type { Ecosystem } from "../shared/ecosystem.ts";
import { nodeVersionsKey } from "./node-versions.ts";
import { tarballSpellings } from "./tarball-spellings.ts";

/** npm skips an empty variable and would take `noproxy` from an .npmrc, so "none" needs a name (RFC 2606). */
const NO_HOST = "none.invalid";

export const npm: Ecosystem = {
  id: "npm",
  clients: ["npm", "pnpm", "Yarn"],
  purlType: "npm",
  spec: {
    name: /^(?:@[\w.~!*'()-]+\/)?(?!\.)[\w.~!*'()-]+$/,
    separator: /(?<!^)@/,
    example: "left-pad@^1.3",
    versionMayBeUrl: true,
  },
  registry: { url: "https://registry.npmjs.org/", description: "An npm registry." },
  entryKeys: {
    all_platforms: {
      description: "Also download the optional packages of other platforms, as Yarn 1 needs.",
      type: "boolean",
      errorMessage: "must be true or false",
    },
  },
  configKeys: { node_versions: nodeVersionsKey },
  lockFiles: {
    names: ["package-lock.json", "npm-shrinkwrap.json", "pnpm-lock.yaml", "yarn.lock"],
    pattern: /^(package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|yarn\.lock)$/i,
  },
  clientSetup: ({ url, caFile, noProxy }) => ({
    env: {
      NODE_EXTRA_CA_CERTS: caFile,
      NODE_USE_ENV_PROXY: "1",
      npm_config_proxy: url,
      npm_config_https_proxy: url,
      npm_config_noproxy: noProxy || NO_HOST,
      npm_config_cafile: caFile,
      // Yarn 2 and later stop at any YARN_ variable that they do not know, and the one for a CA differs by version.
      YARN_HTTP_PROXY: url,
      YARN_HTTPS_PROXY: url,
    },
    // Yarn 1 and pnpm read these.
    unset: ["npm_config_no_proxy", "npm_config_http_proxy", "yarn_proxy"],
  }),
  // A registry or a tarball may be at any URL.
  mayOwn: ({ head }) => isGzip(head) || head.toString().trimStart().startsWith("{"),
  http: {
    // Some clients need more than the abbreviated metadata, and all of them can read the full document.
    acceptAliases: { "application/vnd.npm.install-v1+json": "application/json" },
    otherSpellings: tarballSpellings,
  },
  resolver: async () => (await import("./resolver.ts")).resolver,
  project: async () => (await import("./project.ts")).reader,
  server: async () => (await import("./server.ts")).server,
};
