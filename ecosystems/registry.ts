import type { PackageKind } from "../vault/package-spec.ts";
import type { ProjectReader, Resolver } from "./shared/ecosystem.ts";

interface Row {
  load(): Promise<Resolver>;
  /** Apart, so that a worker never loads the parsers of lock files. */
  loadReader(): Promise<ProjectReader>;
}

/** A new ecosystem is a folder, a name in `PACKAGE_KINDS`, and a row here. */
export const ECOSYSTEMS: Record<PackageKind, Row> = {
  npm: {
    load: async () => (await import("./npm/resolver.ts")).npm,
    loadReader: async () => (await import("./npm/project.ts")).reader,
  },
  pypi: {
    load: async () => (await import("./pypi/resolver.ts")).pypi,
    loadReader: async () => (await import("./pypi/project.ts")).reader,
  },
  crate: {
    load: async () => (await import("./crate/resolver.ts")).crate,
    loadReader: async () => (await import("./crate/project.ts")).reader,
  },
  go: {
    load: async () => (await import("./go/resolver.ts")).go,
    loadReader: async () => (await import("./go/project.ts")).reader,
  },
  deb: {
    load: async () => (await import("./deb/resolver.ts")).deb,
    loadReader: async () => (await import("./deb/project.ts")).reader,
  },
};
