import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeFolder } from "../core/make-folder.ts";
import { quoted, scratchRepoConfig } from "./config.ts";
import { statIfThere } from "./files.ts";
import { formatHead, formatPackedRefs, type ObjectFormat, type Refs } from "./refs.ts";
import { type GitOptions, runGit } from "./run-git.ts";

/** Git follows alternates of alternates this far, and ignores the rest. */
const ALTERNATES_DEPTH = 5;

/**
 * A temporary repository in which git runs instead of in a mirror. It borrows only the mirror's objects, so the
 * mirror's config, hooks, grafts and `commondir` are never obeyed, and the mirror may be read-only or owned by another
 * user.
 */
export class ScratchRepo {
  readonly gitDir: string;
  /** The folder of the objects that git has written in this repository. */
  readonly objects: string;
  readonly #signal: AbortSignal | undefined;

  /** Creates an empty repository at an absolute path. */
  constructor(gitDir: string, signal?: AbortSignal) {
    this.gitDir = gitDir;
    this.objects = join(gitDir, "objects");
    this.#signal = signal;
    for (const name of ["objects/info", "objects/pack", "refs"]) makeFolder(join(gitDir, name));
    this.setFormat("sha1");
    this.setHead(undefined);
  }

  setFormat(format: ObjectFormat): void {
    writeFileSync(join(this.gitDir, "config"), scratchRepoConfig(format));
  }

  setHead(branch: string | undefined): void {
    writeFileSync(join(this.gitDir, "HEAD"), formatHead(branch), "latin1");
  }

  setRefs(refs: Refs): void {
    writeFileSync(join(this.gitDir, "packed-refs"), formatPackedRefs(refs), "latin1");
  }

  /** Lets git read the objects of the mirror at an absolute path. Pass undefined to stop that. */
  borrowFrom(mirror: string | undefined): void {
    let alternate = mirror && join(mirror, "objects");
    if (!alternate || !statIfThere(alternate)?.isDirectory()) {
      rmSync(join(this.objects, "info/alternates"), { force: true });
      return;
    }
    // No setting disables the mirror's own alternates, but a chain of empty object folders puts them too deep for git.
    const links = statIfThere(join(alternate, "info/alternates")) ? ALTERNATES_DEPTH : 0;
    for (let link = links; link >= 0; link--) {
      const borrower = link === 0 ? this.objects : join(this.gitDir, `alternate-${link}`);
      makeFolder(join(borrower, "info"));
      writeFileSync(join(borrower, "info/alternates"), `${quoted(alternate)}\n`);
      alternate = borrower;
    }
  }

  run(args: string[], options: Omit<GitOptions, "gitDir"> = {}): Promise<string> {
    return runGit(args, { signal: this.#signal, ...options, gitDir: this.gitDir });
  }

  remove(): void {
    rmSync(this.gitDir, { recursive: true, force: true, maxRetries: 3 });
  }
}
