import { join } from "node:path";
import { temporaryFolder } from "../../../core/temporary.ts";
import { statIfThere } from "../../../git/files.ts";
import { ScratchRepo } from "../../../git/scratch-repo.ts";
import { shareObjects } from "../../../git/share-objects.ts";

/** A mirror's objects, made safe for `ScratchRepo.borrowFrom` even if no sync has tidied it. */
export interface ObjectSource {
  borrowPath: string;
  close(): void;
}

export function openObjectSource(mirror: string): ObjectSource {
  // A mirror with junk is shared through symbolic links. They get a temporary folder, because they must not mix with
  // the borrower's own packs, and exFAT cannot store them.
  const links = new ScratchRepo(temporaryFolder("objects"));
  try {
    shareObjects(mirror, links);
  } catch (error) {
    links.remove();
    throw error;
  }
  const isTidy = statIfThere(join(links.objects, "info/alternates"));
  return { borrowPath: isTidy ? mirror : links.gitDir, close: () => links.remove() };
}
