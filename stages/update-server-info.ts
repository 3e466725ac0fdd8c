import { readFileSync } from "node:fs";
import { join } from "node:path";
import { VaultError } from "../core/error.ts";
import { updateFile } from "../vault/git/files.ts";
import { writePackList } from "../vault/git/packs.ts";
import { objectFormatOf, readRefs } from "../vault/git/refs.ts";
import { StandIn } from "../vault/git/stand-in.ts";
import type { UpdateServerInfoJob } from "./job.ts";
import type { Stage } from "./stage.ts";

/** Writes the two lists with which any static file server can serve a mirror, then records the update as complete. */
export const updateServerInfo: Stage<UpdateServerInfoJob> = async (job, { tree, signal }) => {
  const record = tree.record(job.key);
  if (record?.kind !== "mirror") throw new VaultError("failed", "the tree has no mirror of this repository");
  const mirror = tree.absolute(record.path);
  const refs = readRefs(mirror);
  const standIn = new StandIn(tree.absolute(tree.stagingPath()), signal);
  try {
    standIn.setFormat(objectFormatOf(refs) ?? "sha1");
    standIn.setRefs(refs);
    standIn.borrowFrom(mirror);
    await standIn.run(["update-server-info"]);
    // Packs first, so that a client never learns of a ref whose objects it cannot find.
    await writePackList(mirror);
    await updateFile(join(mirror, "info/refs"), readFileSync(join(standIn.gitDir, "info/refs"), "latin1"));
  } finally {
    standIn.remove();
  }
  return { changes: [{ ...record, advertised: job.advertised }] };
};
