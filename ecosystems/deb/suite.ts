import type { Tree } from "../../vault/tree.ts";
import { StoredFile } from "../shared/stored-file.ts";
import type { IndexFile } from "./package-index.ts";
import { MAX_RELEASE_BYTES, parseRelease, RELEASE_NAMES, type Release, SIGNATURE_NAME } from "./release.ts";

/** A folder with a Release file: under `dists/`, or a flat repository. */
export interface Suite {
  /** With a final slash. */
  url: string;
  release: Release;
  /** A file of the Release file, if it is available with the listed size and hash. */
  indexFile(path: string): IndexFile | undefined;
}

/** Cached, since finding the suites reads all records and every spec needs them. */
const found = new WeakMap<Tree, { version: number; suites: Suite[] }>();

export function storedSuites(tree: Tree): Suite[] {
  const version = tree.records.version();
  const known = found.get(tree);
  if (known?.version === version) return known.suites;
  const folders = new Set(Array.from(tree.records.all('Release"'), ({ url }) => suiteNamedBy(url) ?? []).flat());
  const suites = [...folders].sort().flatMap((url) => storedSuite(tree, url) ?? []);
  found.set(tree, { version, suites });
  return suites;
}

export function storedSuite(tree: Tree, url: string): Suite | undefined {
  const find = (path: string): StoredFile | undefined => StoredFile.find(tree, new URL(url + path));
  const release = RELEASE_NAMES.map((name) => find(name)?.parsed(readRelease)).find(Boolean);
  if (!release) return undefined;
  const indexFile = (path: string): IndexFile | undefined => {
    const stored = find(path);
    const { size, sha256 = stored?.body.sha256 } = release.files.get(path) ?? {};
    if (!stored || stored.body.size !== size || stored.body.sha256 !== sha256) return undefined;
    return { url: url + path, file: stored.file, sha256: stored.body.sha256 };
  };
  return { url, release, indexFile };
}

/** The URL by which the suite in a folder is known as an index set. */
export function mainFileOf(folder: string): string {
  return `${folder}InRelease`;
}

export function folderOf(mainFile: string): string {
  return new URL(".", mainFile).href;
}

/** The folder, if the URL has the name of a suite's Release file or signature. */
export function suiteNamedBy(url: string): string | undefined {
  const folder = url.slice(0, url.lastIndexOf("/") + 1);
  if (![...RELEASE_NAMES, SIGNATURE_NAME].includes(url.slice(folder.length))) return undefined;
  // Each architecture's folder has a small file of the same name.
  const isInner = folder.includes("/dists/") && /\/(?:binary-[\w-]+|source)\/$/.test(folder);
  return /^https?:[^?#]*$/.test(folder) && URL.canParse(folder) && !isInner ? folder : undefined;
}

/** The URL of a stanza's `Filename`. */
export function fileUrlOf({ url }: Suite, filename: string): string {
  const dists = url.lastIndexOf("/dists/");
  const path = filename.replace(/^(?:\.?\/)+/, "").replace(/[%?#\\]/g, encodeURIComponent);
  if (dists >= 0) return new URL(url.slice(0, dists + 1) + path).href;
  // In a flat source `deb URL sub/`, paths are relative to URL. The only sign of where URL ends is the folders that the
  // path repeats.
  const folders = path.split("/").slice(0, -1);
  while (folders.length > 0 && !url.endsWith(`/${folders.join("/")}/`)) folders.pop();
  return new URL(url + path.split("/").slice(folders.length).join("/")).href;
}

function readRelease(stored: StoredFile): Release | undefined {
  return stored.body.size > MAX_RELEASE_BYTES ? undefined : parseRelease(stored.text());
}
