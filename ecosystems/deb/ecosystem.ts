import type { Ecosystem } from "../shared/ecosystem.ts";

const SUITE_FILE = /\/dists\/|\/by-hash\/|\/(?:InRelease|Release|Packages|Sources|Contents-|Translation-|en\.)[^/]*$/;

/** It has no default registry: an entry names a suite's folder under `dists/`, or means any suite in the tree. */
export const deb: Ecosystem = {
  id: "deb",
  clients: ["apt"],
  purlType: "deb",
  spec: { name: /^[a-z\d][a-z\d+.-]*(?::[a-z\d-]+)?$/, separator: /=/, example: "curl=7.88.1-10" },
  mayOwn: ({ url }) => url.pathname.endsWith(".deb"),
  indexSets: {
    mayContain: (url) => SUITE_FILE.test(url) && !url.includes("?") && !url.endsWith(".deb"),
    load: async () => (await import("./index-sets.ts")).indexSets,
  },
  resolver: async () => (await import("./resolver.ts")).resolver,
  project: async () => (await import("./project.ts")).reader,
};
