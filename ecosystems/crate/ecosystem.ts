import { isGzip } from "../../core/is-gzip.ts";
import type { Ecosystem } from "../shared/ecosystem.ts";
import { CRATES_IO_INDEX } from "./default-registry.ts";

export const crate: Ecosystem = {
  id: "crate",
  clients: ["cargo"],
  purlType: "cargo",
  spec: {
    name: /^[a-z_][\w-]*(?:\[[\w.,+*/?: -]*\])?$/i,
    separator: /@/,
    example: "serde@1.0",
    versionMayBeUrl: true,
  },
  registry: { url: CRATES_IO_INDEX, description: "A sparse index of crates." },
  lockFiles: { names: ["Cargo.lock"], pattern: /^Cargo\.lock$/i },
  clientSetup: ({ url, caFile }) => ({ env: { CARGO_HTTP_PROXY: url, CARGO_HTTP_CAINFO: caFile } }),
  // A .crate is a .tar.gz at a URL that the registry chooses. An index file is lines of JSON.
  mayOwn: ({ head }) => isGzip(head) || head.includes('{"') || head.includes('{ "'),
  resolver: async () => (await import("./resolver.ts")).resolver,
  project: async () => (await import("./project.ts")).reader,
  server: async () => (await import("./server.ts")).server,
};
