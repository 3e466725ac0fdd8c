import { existsSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { VaultError } from "../../../core/error.ts";
import { type Part, partName, partsAmong, partsOf, seriesOf } from "./part-names.ts";

/** The files of one bundle. */
export interface BundleFiles {
  /** For messages: the path as it was given, without a part's number. */
  name: string;
  parts: { file: string; size: number }[];
  bytes: number;
  /** For a split bundle, the name that the next part would have. */
  nextPart?: string;
}

/**
 * Groups paths into distinct bundles. A split bundle can be given as FILE, as any one part, or as all parts in any
 * order and folders. Throws if a file, or a first or middle part, is missing. A missing last part is only found by
 * reading.
 */
export function findBundles(paths: readonly string[]): BundleFiles[] {
  const files = unique(paths.map(firstFileOf));
  const numbered = unique(files.flatMap((file) => /^(.+)\.\d+$/s.exec(file)?.[1] ?? []));
  const parts = partsAmong(unique([...files, ...numbered.flatMap(partsOf).map(({ file }) => file)]));
  const given = new Set(files);
  const partFiles = new Set(parts.map(({ file }) => file));
  const unsplit = files.filter((file) => !partFiles.has(file)).map((file) => describe(file, [file]));
  const splits = groupBy(parts, seriesOf).flatMap((series) => {
    const named = series.filter(({ file }) => given.has(file));
    if (named.length === 0) return [];
    // If a number is given twice, each folder has its own bundle of this name.
    const isSeveral = new Set(named.map(({ number }) => number)).size < named.length;
    if (isSeveral) return groupBy(series, ({ file }) => resolve(dirname(file))).map(joinParts);
    return [joinParts([...series, ...named])];
  });
  return [...unsplit, ...splits];
}

export function missingParts(name: string, missing: string[]): VaultError {
  const shown = missing.slice(0, 10).join(", ") + (missing.length > 10 ? " and more" : "");
  return new VaultError("input", `${name}: ${missing.length > 1 ? `parts ${shown} are` : `part ${shown} is`} missing`, {
    hint: "Put all parts in one folder, or name each of them.",
  });
}

function firstFileOf(path: string): string {
  if (existsSync(path)) return path;
  const [part] = partsOf(partsAmong([path])[0]?.stem ?? path);
  if (part) return part.file;
  throw new VaultError("input", `${path}: no such file`, { hint: "Check the path." });
}

/** If two parts have the same number, the later one is used. */
function joinParts(candidates: Part[]): BundleFiles {
  const parts = [...new Map(candidates.map((part) => [part.number, part])).values()].sort(
    (a, b) => a.number - b.number,
  );
  const { stem = "", digits = 3 } = parts[0] ?? {};
  const nameOf = (number: number) => partName(basename(stem), number, digits);
  const missing: string[] = [];
  for (const [index, { number }] of parts.entries()) {
    const after = parts[index - 1]?.number ?? 0;
    for (let gap = after + 1; gap < number && missing.length <= 10; gap++) missing.push(nameOf(gap));
  }
  if (missing.length > 0) throw missingParts(stem, missing);
  const files = parts.map(({ file }) => file);
  const bundle = { ...describe(stem, files), nextPart: nameOf(parts.length + 1) };
  checkSizes(bundle);
  return bundle;
}

/** All parts must have the same size, except that the last may be smaller. */
function checkSizes({ name, parts }: BundleFiles): void {
  const [usual] = groupBy(parts.slice(0, -1), ({ size }) => String(size))
    .sort((a, b) => b.length - a.length || (b[0]?.size ?? 0) - (a[0]?.size ?? 0))
    .flat();
  const odd =
    usual && parts.find((part) => part.size > usual.size || (part.size < usual.size && part !== parts.at(-1)));
  if (!odd) return;
  const sizes = `${odd.file} has ${odd.size} bytes and ${usual.file} has ${usual.size}`;
  throw new VaultError("input", `${name}: ${sizes}, so one is truncated or belongs to another bundle`, {
    hint: "Copy the parts again.",
  });
}

function describe(name: string, files: string[]): BundleFiles {
  const parts = files.map((file) => {
    const stats = statSync(file);
    if (stats.isFile()) return { file, size: stats.size };
    throw new VaultError("input", `${file}: this is not a bundle: it is not a regular file`, {
      hint: 'Name the files that "url-vault pack" wrote.',
    });
  });
  return { name, parts, bytes: parts.reduce((sum, { size }) => sum + size, 0) };
}

/** Keeps the first of several paths to the same file. */
function unique(paths: string[]): string[] {
  return groupBy(paths, (path) => resolve(path)).flatMap((same) => same.slice(0, 1));
}

function groupBy<T>(items: T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}
