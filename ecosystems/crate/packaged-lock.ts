import { VaultError } from "../../core/error.ts";
import { configuredRegistry } from "../shared/options.ts";
import { readTar } from "../shared/read-tar.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import type { Release } from "./index-file.ts";
import { type LockedPackage, lockedSpec, parseLockFile } from "./lock-file.ts";
import { CRATES_IO, sparseRegistry } from "./registry.ts";

const MAX_BYTES = 16 * 1024 * 1024;

/** `cargo install --locked` uses the Cargo.lock inside a program's .crate. */
export async function dependOnPackagedLock(
  archive: StoredFile,
  release: Release,
  registry: string,
  context: ResolveContext,
): Promise<void> {
  const packages = await packagedLock(archive, release);
  // A registry that replaces crates.io is never named in its own crates: there, "crates.io" means that registry.
  const replacesCratesIo =
    !packages.some(({ source }) => sparseRegistry(source) === registry) &&
    !release.dependencies.some(({ index }) => index === CRATES_IO);
  const cratesIo = replacesCratesIo ? registry : configuredRegistry(context.options, "crate");
  for (const locked of packages) {
    const from = locked.source === CRATES_IO ? cratesIo : sparseRegistry(locked.source);
    if (from) context.dependOn(lockedSpec(locked, from), { optional: true });
  }
}

async function packagedLock(archive: StoredFile, { name, version }: Release): Promise<LockedPackage[]> {
  const paths = ["Cargo.lock", "Cargo.toml", "src/main.rs"].map((path) => `${name}-${version}/${path}`);
  try {
    const limits = { maxBytes: MAX_BYTES, limit: paths.length };
    const files = await readTar(archive.file, archive.url.href, (path) => paths.includes(path), limits);
    const [lock, manifest, main] = paths.map((path) => files.get(path)?.toString());
    const isProgram = main !== undefined || manifest?.includes("[[bin]]");
    return lock && isProgram ? parseLockFile(lock) : [];
  } catch (error) {
    // Any other use of the crate works without its lock file.
    if (error instanceof VaultError) return [];
    throw error;
  }
}
