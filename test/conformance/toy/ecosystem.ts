// An ecosystem that exists only in tests. It is as small as it can be while it uses the main parts of the interface.
// toy.test.ts copies this folder to ecosystems/toy/ in a copy of the checkout, and fixtures/toy-registry.ts is its registry.
import type { Ecosystem } from "../../../ecosystems/shared/ecosystem.ts";

/** REGISTRY/index/NAME lists a package's versions, and REGISTRY/files/NAME/SHA256 is the file of one. */
const PACKAGE_PATH = /\/toy\/(?:index|files)\/([a-z]+)(?:\/([\da-f]{64}))?$/;

export const toy: Ecosystem = {
  id: "toy",
  clients: ["toybox"],
  purlType: "generic",
  spec: { name: /^[a-z]+$/, separator: /@/, example: "ball@2" },
  registry: { url: "http://127.0.0.1:1/toy/", description: "A toy registry." },
  entryKeys: {
    extras: { description: "Whether to fetch its extras too.", type: "boolean", errorMessage: "must be true or false" },
  },
  configKeys: {
    toy_builtin: {
      schema: { description: "A package that every machine has.", type: "string", errorMessage: "must be a name" },
      read: (name, reportError) => (name === "" ? reportError([], "toy_builtin must not be empty") : name),
    },
  },
  lockFiles: { names: ["toy.lock"], pattern: /^toy\.lock$/ },
  clientSetup: ({ url }) => ({ env: { TOY_PROXY: url }, unset: ["toy_direct"] }),
  mayOwn: ({ url }) => PACKAGE_PATH.test(url.pathname),
  fetchRules(url) {
    const [, name, sha256] = PACKAGE_PATH.exec(url.pathname) ?? [];
    return name ? { auth: { scheme: "bearer", scope: name }, sha256, storeByDigest: sha256 !== undefined } : undefined;
  },
  http: { keptHeaders: ["x-toy-serial"] },
  indexSets: {
    mayContain: (url) => /\/toy\/channel\/(?:head|tags)$/.test(url),
    load: async () => (await import("./channel.ts")).channels,
  },
  mayRespond: (url) => url.pathname.endsWith("/toy/catalog"),
  resolver: async () => (await import("./resolver.ts")).resolver,
  project: async () => (await import("./project.ts")).reader,
  server: async () => (await import("./server.ts")).server,
};
