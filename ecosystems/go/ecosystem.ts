import type { Ecosystem } from "../shared/ecosystem.ts";
import { PUBLIC_PROXY } from "./default-registry.ts";

/** The paths of a module proxy and of a checksum database. */
const PROTOCOL_PATH = /\/(?:(?:@|%40)(?:v\/|latest)|lookup\/|tile\/8\/)/;

export const go: Ecosystem = {
  id: "go",
  clients: ["go"],
  purlType: "golang",
  spec: {
    name: /^(?!.*\.\.)[a-z\d][\w.~-]*(?:\/[\w.~+-]+)*$/i,
    separator: /@/,
    example: "golang.org/x/text@v0.14.0",
  },
  registry: { url: PUBLIC_PROXY, description: "A Go module proxy." },
  lockFiles: { names: ["go.sum", "go.work.sum"], pattern: /^go(\.work)?\.sum$/i },
  mayOwn: ({ url }) => PROTOCOL_PATH.test(url.pathname),
  hashes: { "h1:": async (file, url) => (await import("./dirhash.ts")).dirhash(file, url) },
  resolver: async () => (await import("./resolver.ts")).resolver,
  project: async () => (await import("./project.ts")).reader,
};
