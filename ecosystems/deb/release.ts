import type { Platform } from "../shared/options.ts";

/** A suite's `InRelease` or `Release`. Its signature is left to apt, which has the keys. */
export interface Release {
  /** With lower-case names. */
  fields: ReadonlyMap<string, string>;
  /** Keyed by path, relative to the suite's folder. */
  files: ReadonlyMap<string, ListedFile>;
}

/** It has at least one of these hashes, in lower-case hex. apt refuses weaker ones. */
export interface ListedFile {
  size: number;
  sha256?: string;
  sha512?: string;
}

/** In the order in which apt tries them. */
export const RELEASE_NAMES = ["InRelease", "Release"];
export const SIGNATURE_NAME = "Release.gpg";
/** In the order in which apt tries them. */
export const COMPRESSIONS = [".xz", ".bz2", ".lzma", ".gz", ".lz4", ".zst", ""];
/** apt's own limit, `Acquire::MaxReleaseFileSize`. */
export const MAX_RELEASE_BYTES = 10_000_000;

const ARCHITECTURES: Record<Platform["cpu"], string> = {
  x64: "amd64",
  arm64: "arm64",
  ia32: "i386",
  arm: "armhf",
  ppc64: "ppc64el",
  s390x: "s390x",
  riscv64: "riscv64",
};
const HASH_DIGITS = { sha256: 64, sha512: 128 };

/** Undefined if the text lists no file with a strong hash. */
export function parseRelease(text: string): Release | undefined {
  const fields = new Map<string, string>();
  const files = new Map<string, ListedFile>();
  let field = "";
  for (const line of text.split("\n")) {
    if (line.startsWith("-----BEGIN PGP SIGNATURE")) break;
    if (!/^\s/.test(line)) {
      const colon = line.indexOf(":");
      field = line.slice(0, Math.max(colon, 0)).toLowerCase();
      fields.set(field, line.slice(colon + 1).trim());
    } else if (field === "sha256" || field === "sha512") {
      const [, hash = "", size, written = ""] = /^([\da-f]+)\s+(\d+)\s+(\S+)$/i.exec(line.trim()) ?? [];
      const path = written.replace(/^\.\//, "");
      if (hash.length !== HASH_DIGITS[field] || !staysInFolder(path)) continue;
      files.set(path, { ...files.get(path), size: Number(size), [field]: hash.toLowerCase() });
    }
  }
  return files.size > 0 ? { fields, files } : undefined;
}

/** The other paths at which apt asks for a listed file, the strongest hash first. */
export function hashPathsOf(release: Release, path: string): string[] {
  const { sha512, sha256 } = release.files.get(path) ?? {};
  const folder = path.slice(0, path.lastIndexOf("/") + 1);
  return [sha512 && `SHA512/${sha512}`, sha256 && `SHA256/${sha256}`].flatMap((name) =>
    name ? `${folder}by-hash/${name}` : [],
  );
}

export function isEnabled(release: Release, field: string): boolean {
  return release.fields.get(field)?.toLowerCase() === "yes";
}

/** The path of an index without the extension of its compression. */
export function stemOf(path: string): string {
  const ending = COMPRESSIONS.find((ending) => path.endsWith(ending)) ?? "";
  return path.slice(0, path.length - ending.length);
}

export function architecturesOf(platforms: readonly Platform[]): string[] {
  return [...new Set(platforms.filter(({ os }) => os === "linux").map(({ cpu }) => ARCHITECTURES[cpu]))];
}

function staysInFolder(path: string): boolean {
  return (
    path.split("/").every((name) => /^[\w+@~.-]+$/.test(name) && name !== "." && name !== "..") && !isReleaseFile(path)
  );
}

/** Old tools list the `Release` file in itself. */
function isReleaseFile(path: string): boolean {
  return RELEASE_NAMES.includes(path) || path === SIGNATURE_NAME;
}
