import { basename } from "node:path";
import type { PackageKind } from "../vault/package-spec.ts";

/** Only a guide to which reader to load first, and to the lock files in a folder: each reader knows its own. */
const NAMES: [RegExp, PackageKind | "lazy"][] = [
  [/^(package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|yarn\.lock)$/i, "npm"],
  [/^(uv\.lock|poetry\.lock|pylock(\.[^.]+)?\.toml|[\w.-]*requirements[\w.-]*\.txt)$/i, "pypi"],
  [/^Cargo\.lock$/i, "crate"],
  [/^go(\.work)?\.sum$/i, "go"],
  [/^lazy-lock\.json$/i, "lazy"],
];

export const KNOWN_LOCKS =
  "package-lock.json, pnpm-lock.yaml, yarn.lock, uv.lock, poetry.lock, pylock.toml, requirements.txt, Cargo.lock, go.sum and lazy-lock.json";

/** Whose lock file usually has this name. */
export function lockKindOf(file: string): PackageKind | "lazy" | undefined {
  const name = basename(file);
  return name.startsWith(".") ? undefined : NAMES.find(([pattern]) => pattern.test(name))?.[1];
}
