import { linkSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative, sep } from "node:path";
import { errorCode, VaultError } from "../../core/error.ts";
import { flush, withDirectories } from "../../core/flush.ts";
import { stopSyncHelper } from "../../core/syncfs.ts";
import { OutputFolder, tryStat } from "../organize/output-folder.ts";
import { makeStaging, removeStaging } from "../organize/staging.ts";
import type { StaticSiteSpec } from "./spec.ts";

export interface Placement {
  change: "none" | "new" | "replaced";
  /** The content file's path, relative to the content folder. */
  content?: string;
}

const DIRECTORIES = 8192;

/** Moves rendered files to their final paths, each with one rename. Nothing else writes to a static site. */
export class SiteFolder {
  readonly #spec: StaticSiteSpec;
  readonly #names: OutputFolder;
  readonly #contents: OutputFolder;
  readonly #stagings = new Map<string, string>();
  /** For each name written in this run, a file that has its content. */
  readonly #placed = new Map<string, string>();
  readonly #stored = new Set<string>();

  constructor(spec: StaticSiteSpec) {
    const options = { cache: DIRECTORIES, dryRun: spec.dryRun };
    const contentTo = spec.action === "copy" ? undefined : spec.contentTo;
    this.#spec = spec;
    this.#names = new OutputFolder(spec.to, options);
    this.#contents = contentTo === undefined ? this.#names : new OutputFolder(contentTo, options);
  }

  /** The folder for rendered files that wait to be moved. It is on the same disk as their final paths. */
  get staging(): string {
    return this.#stagingIn(this.#spec.dryRun ? tmpdir() : this.#contents.root);
  }

  absolute(path: string): string {
    return join(this.#names.root, path);
  }

  has(path: string): boolean {
    return tryStat(this.absolute(path), true) !== undefined;
  }

  /** `isOurs` is true if an earlier run is known to have written the existing file. */
  write(name: string, { staged, contentName }: { staged: string; contentName?: string }, isOurs: boolean): Placement {
    const { existing, dryRun } = this.#spec;
    const path = this.absolute(name);
    const mayReplace = isOurs || existing === "overwrite";
    const stored = contentName && this.#contents.locate(contentName, (other) => this.#placed.has(other));
    const content = stored && relative(this.#contents.root, stored).replaceAll(sep, "/");
    const earlier = this.#placed.get(path);
    if (earlier && existing !== "skip" && !isSame(earlier, staged))
      throw nameConflictError(path, "--output", "%(num)d");
    if (earlier) return { change: "none", content };
    const isTaken = tryStat(path) !== undefined;
    const isDone = isTaken && isSame(path, staged);
    if (isTaken && !isDone && !mayReplace) throw alreadyExistsError(path);
    if (!isDone && !dryRun) {
      this.#names.prepare(path);
      renameSync(stored ? this.#linkTo(this.#store(staged, stored, mayReplace), path) : staged, path);
    }
    this.#placed.set(path, dryRun ? staged : path);
    if (!dryRun) rmSync(staged, { force: true });
    return { change: isDone ? "none" : isTaken ? "replaced" : "new", content };
  }

  /** Makes the names written in this run survive a power cut. Their content has already been flushed. */
  async flush(): Promise<void> {
    if (this.#spec.dryRun) return;
    for (const [{ root }, files] of [
      [this.#contents, this.#stored],
      [this.#names, this.#placed.keys()],
    ] as const) {
      const folders = Array.from(files, (file) => dirname(file));
      if (folders.length > 0) await flush(root, withDirectories(root, folders)).finally(() => stopSyncHelper(root));
    }
  }

  close(): void {
    for (const folder of this.#stagings.values()) removeStaging(folder);
  }

  #store(staged: string, path: string, mayReplace: boolean): string {
    const there = tryStat(path);
    if (!(there?.isFile() && isSame(path, staged))) {
      if (this.#stored.has(path) || this.#placed.has(path))
        throw nameConflictError(path, "--content-output", "content_sha256");
      if (there && !mayReplace) throw alreadyExistsError(path);
      this.#contents.prepare(path);
      renameSync(staged, path);
    }
    this.#stored.add(path);
    return path;
  }

  /** Creates a link in the staging folder. The caller renames it to `path`. */
  #linkTo(stored: string, path: string): string {
    const link = join(this.#stagingIn(this.#names.root), "link");
    rmSync(link, { force: true });
    try {
      if (this.#spec.action === "hardlink") linkSync(stored, link);
      else if (stored === path) copyAndFlush(stored, link);
      else symlinkSync(relative(dirname(path), stored), link);
    } catch (cause) {
      const code = errorCode(cause);
      // A file can have only a limited number of hard links: 65,000 on ext4.
      if (code === "EMLINK") copyAndFlush(stored, link);
      else if (code !== "EXDEV" && code !== "EPERM" && code !== "ENOTSUP") throw cause;
      else {
        const hint = code === "EXDEV" ? "They are on different disks: use --symlink or --copy." : "Use --copy.";
        throw new VaultError("failed", `${path}: cannot be linked to ${stored}`, { hint, cause });
      }
    }
    return link;
  }

  #stagingIn(parent: string): string {
    const folder = this.#stagings.get(parent) ?? makeStaging(parent);
    this.#stagings.set(parent, folder);
    return folder;
  }
}

function copyAndFlush(from: string, to: string): void {
  writeFileSync(to, readFileSync(from), { flush: true });
}

function isSame(path: string, staged: string): boolean {
  const there = tryStat(path, true);
  return (
    there?.isFile() === true && there.size === tryStat(staged)?.size && readFileSync(path).equals(readFileSync(staged))
  );
}

function alreadyExistsError(path: string): VaultError {
  return new VaultError("input", `${path}: a file with different content already exists`, {
    hint: "Write to a new folder, or add --skip-existing or --overwrite-dangerously.",
  });
}

function nameConflictError(path: string, flag: string, field: string): VaultError {
  return new VaultError("input", `${path}: two captures with different content have this name`, {
    hint: `Give ${flag} a format with ${field} in it.`,
  });
}
