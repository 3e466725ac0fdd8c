/** A machine on the offline side, in Node's names, as in `linux-x64`, `linux-arm64-musl` or `win32-x64`. */
export interface Platform {
  os: "linux" | "darwin" | "win32";
  cpu: "x64" | "arm64" | "ia32" | "arm" | "ppc64" | "s390x" | "riscv64";
  /** Only on Linux. */
  libc?: "glibc" | "musl";
}

/** What the config says about packages. */
export interface PackageOptions {
  /** `platforms` */
  platforms: Platform[];
  /** `registries`, with the defaults filled in: for entries and lock files that name none. */
  registries: Record<string, string>;
  /** The values of the ecosystems' own keys, where the config has them. See `Ecosystem.configKeys`. */
  configKeys: Record<string, unknown>;
  /** False with `expand: false`: a miss then downloads its own URL alone, and no version is withheld. */
  resolvesMisses: boolean;
  /** `expand.older_majors`: for a missed index, how many release lines before the newest get their last version. */
  olderMajors: number;
  /** `expand.max_files` and `expand.max_bytes`: what one sync may add to the tree, lock files aside. */
  maxFiles: number;
  maxBytes: number;
}

/** Only for an ecosystem that declares a `registry`. */
export function configuredRegistry({ registries }: PackageOptions, id: string): string {
  const registry = registries[id];
  if (registry === undefined) throw new Error(`the ecosystem ${id} declares no registry`);
  return registry;
}
