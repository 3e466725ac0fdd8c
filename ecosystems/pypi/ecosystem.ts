import type { Ecosystem } from "../shared/ecosystem.ts";
import { pythonVersionsKey } from "./python-versions.ts";

/** Wheels, source archives and their `.metadata`. */
const FILE_NAME = /\.(?:whl|zip|tgz|tar\.\w+)(?:\.metadata)?$/i;

export const pypi: Ecosystem = {
  id: "pypi",
  clients: ["pip"],
  purlType: "pypi",
  spec: {
    name: /^[a-z\d][\w.-]*(?:\[[\w., -]*\])?$/i,
    separator: /(?=[<>=!~])/,
    example: "requests[socks]>=2",
    versionMayBeUrl: true,
  },
  registry: { url: "https://pypi.org/simple/", description: "A simple index, as for pip's --index-url." },
  configKeys: { python_versions: pythonVersionsKey },
  lockFiles: {
    names: ["uv.lock", "poetry.lock", "pylock.toml", "requirements.txt", "requirements.lock"],
    pattern: /^(uv\.lock|poetry\.lock|pylock(\.[^.]+)?\.toml|[\w.-]*requirements[\w.-]*\.(txt|lock)|[\w.-]+\.pip)$/i,
    // A constraints file installs nothing. Its `-c` in another file makes it count.
    folders: { requirements: /^(?!constraints|readme)[\w.-]+\.(txt|lock)$/i },
  },
  clientSetup: ({ url, caFile, noProxy }) => ({
    env: {
      REQUESTS_CA_BUNDLE: caFile,
      // With a proxy of its own, pip ignores NO_PROXY.
      PIP_PROXY: noProxy ? "" : url,
      PIP_CERT: caFile,
    },
  }),
  // A project's page is known by its type, and may be at any URL.
  mayOwn: ({ url, mediaType }) =>
    FILE_NAME.test(url.pathname) || mediaType === "text/html" || mediaType.startsWith("application/vnd.pypi.simple."),
  http: {
    keptHeaders: ["x-pypi-last-serial"],
    linkingTypes: ["application/vnd.pypi.simple.v1+json", "application/vnd.pypi.simple.v1+html"],
  },
  resolver: async () => (await import("./resolver.ts")).resolver,
  project: async () => (await import("./project.ts")).reader,
  server: async () => (await import("./server.ts")).server,
};
