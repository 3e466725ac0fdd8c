import { readFileSync } from "node:fs";
import { join } from "node:path";
import { updateFile } from "./files.ts";
import { writePackList } from "./packs.ts";
import type { ScratchRepo } from "./scratch-repo.ts";

/**
 * Writes the two lists that let a static file server serve a mirror. `repo` must have the mirror's refs and objects.
 */
export async function writeDumbLists(repo: ScratchRepo, mirror: string, packs?: string[]): Promise<void> {
  await repo.run(["update-server-info"]);
  // Temporary files stay out of the mirror, where a job that is retried meanwhile would delete them as junk.
  const tempFolder = repo.gitDir;
  // Packs first, so that a client never learns of a ref whose objects it cannot find.
  await writePackList(mirror, packs, tempFolder);
  await updateFile(join(mirror, "info/refs"), readFileSync(join(repo.gitDir, "info/refs"), "latin1"), tempFolder);
}
