import type { PackageKind, PackageSpec } from "../../vault/package-spec.ts";

/** A machine on the offline side, in Node's names, as in `linux-x64`, `linux-arm64-musl` or `win32-x64`. */
export interface Platform {
  os: "linux" | "darwin" | "win32";
  cpu: "x64" | "arm64" | "ia32" | "arm" | "ppc64" | "s390x" | "riscv64";
  /** Only on Linux. */
  libc?: "glibc" | "musl";
}

/** What the config says of packages. */
export interface PackageOptions {
  /** `platforms` */
  platforms: Platform[];
  /** `python_versions`, as `3.12`. */
  pythonVersions: string[];
  /** `registries`: for entries and lock files that name none. */
  registries: Record<Exclude<PackageKind, "deb">, string>;
  /** Unset by `expand: false`: a miss then brings its own URL alone, and no version is withheld. */
  expandsMisses: boolean;
  /** `expand.older_majors`: how many release lines before the newest a miss for an index brings the last version of. */
  olderMajors: number;
  /** `expand.max_files` and `expand.max_bytes`: what one sync may add to the tree, lock files aside. */
  maxFiles: number;
  maxBytes: number;
}

export const DEFAULT_PACKAGE_OPTIONS: PackageOptions = {
  platforms: [{ os: "linux", cpu: "x64", libc: "glibc" }],
  pythonVersions: ["3.10", "3.11", "3.12", "3.13", "3.14"],
  registries: {
    npm: "https://registry.npmjs.org/",
    pypi: "https://pypi.org/simple/",
    crate: "https://index.crates.io/",
    go: "https://proxy.golang.org/",
  },
  expandsMisses: true,
  olderMajors: 2,
  maxFiles: 20_000,
  maxBytes: 10 * 1024 ** 3,
};

/** With the config's registry, if it names none. */
export function withRegistry<Entry extends PackageSpec>(entry: Entry, { registries }: PackageOptions): Entry {
  return entry.registry || entry.kind === "deb" ? entry : { ...entry, registry: registries[entry.kind] };
}
