import { readFileSync } from "node:fs";
import { join } from "node:path";
import { updateFile } from "./files.ts";
import { writePackList } from "./packs.ts";
import type { StandIn } from "./stand-in.ts";

/** Writes the two lists with which any static file server can serve a mirror. The stand-in has its refs and objects. */
export async function writeDumbLists(standIn: StandIn, mirror: string, packs?: string[]): Promise<void> {
  await standIn.run(["update-server-info"]);
  // In the mirror, a job that runs again meanwhile would take the temporary files for litter.
  const workshop = standIn.gitDir;
  // Packs first, so that a client never learns of a ref whose objects it cannot find.
  await writePackList(mirror, packs, workshop);
  await updateFile(join(mirror, "info/refs"), readFileSync(join(standIn.gitDir, "info/refs"), "latin1"), workshop);
}
