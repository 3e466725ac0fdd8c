import { readFileSync } from "node:fs";
import { join } from "node:path";
import { updateFile } from "./files.ts";
import { writePackList } from "./packs.ts";
import type { StandIn } from "./scratch-repo.ts";

/**
 * Writes the two lists that let a static file server serve a mirror. `repo` must have the mirror's refs and objects.
 */
export async function writeDumbLists(standIn: StandIn, mirror: string, packs?: string[]): Promise<void> {
  await standIn.run(["update-server-info"]);
  // Temporary files stay out of the mirror, where a job that is retried meanwhile would delete them as junk.
  const tempFolder = standIn.gitDir;
  // Packs first, so that a client never learns of a ref whose objects it cannot find.
  await writePackList(mirror, packs, tempFolder);
  await updateFile(join(mirror, "info/refs"), readFileSync(join(standIn.gitDir, "info/refs"), "latin1"), tempFolder);
}
