import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeFolder } from "../core/make-folder.ts";
import { quoted, standInConfig } from "./config.ts";
import { statIfThere } from "./files.ts";
import { formatHead, formatPackedRefs, type ObjectFormat, type Refs } from "./refs.ts";
import { type GitOptions, runGit } from "./run-git.ts";

/** Git follows alternates of alternates this far, and ignores the rest. */
const ALTERNATES_DEPTH = 5;

/**
 * A throwaway repository in which git runs in a mirror's stead. It borrows the mirror's objects and nothing else, so no
 * carried config, hook, graft or `commondir` is obeyed, and the mirror may be read-only or someone else's.
 */
export class StandIn {
  readonly gitDir: string;
  /** Its own objects: those that git has written since it was made. */
  readonly objects: string;
  readonly #signal: AbortSignal | undefined;

  /** Makes an empty one at an absolute path. */
  constructor(gitDir: string, signal?: AbortSignal) {
    this.gitDir = gitDir;
    this.objects = join(gitDir, "objects");
    this.#signal = signal;
    for (const name of ["objects/info", "objects/pack", "refs"]) makeFolder(join(gitDir, name));
    this.setFormat("sha1");
    this.setHead(undefined);
  }

  setFormat(format: ObjectFormat): void {
    writeFileSync(join(this.gitDir, "config"), standInConfig(format));
  }

  setHead(branch: string | undefined): void {
    writeFileSync(join(this.gitDir, "HEAD"), formatHead(branch), "latin1");
  }

  setRefs(refs: Refs): void {
    writeFileSync(join(this.gitDir, "packed-refs"), formatPackedRefs(refs), "latin1");
  }

  /** Lets git read the objects of the mirror at an absolute path, or with none, no longer. */
  borrowFrom(mirror: string | undefined): void {
    let lender = mirror && join(mirror, "objects");
    if (!lender || !statIfThere(lender)?.isDirectory()) {
      rmSync(join(this.objects, "info/alternates"), { force: true });
      return;
    }
    // No setting turns off a lender's own alternates, but a chain of empty lenders puts them out of git's reach.
    const links = statIfThere(join(lender, "info/alternates")) ? ALTERNATES_DEPTH : 0;
    for (let link = links; link >= 0; link--) {
      const borrower = link === 0 ? this.objects : join(this.gitDir, `lender-${link}`);
      makeFolder(join(borrower, "info"));
      writeFileSync(join(borrower, "info/alternates"), `${quoted(lender)}\n`);
      lender = borrower;
    }
  }

  run(args: string[], options: Omit<GitOptions, "gitDir"> = {}): Promise<string> {
    return runGit(args, { signal: this.#signal, ...options, gitDir: this.gitDir });
  }

  remove(): void {
    rmSync(this.gitDir, { recursive: true, force: true, maxRetries: 3 });
  }
}
