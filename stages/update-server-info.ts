import { VaultError } from "../core/error.ts";
import { objectFormatOf, readRefs } from "../git/refs.ts";
import { ScratchRepo } from "../git/scratch-repo.ts";
import { writeDumbLists } from "../git/write-dumb-lists.ts";
import type { UpdateServerInfoJob } from "./git-mirror/server-info-job.ts";
import type { Stage } from "./stage.ts";

/** Writes a mirror's lists for dumb clients, then records the update as complete. */
export const updateServerInfo: Stage<UpdateServerInfoJob> = async (job, { tree, signal }) => {
  const record = tree.record(job.key);
  if (record?.kind !== "mirror") throw new VaultError("failed", "the tree has no mirror of this repository");
  const mirror = tree.absolute(record.path);
  const refs = readRefs(mirror);
  const repo = new ScratchRepo(tree.absolute(tree.stagingPath()), signal);
  try {
    repo.setFormat(objectFormatOf(refs) ?? "sha1");
    repo.setRefs(refs);
    repo.borrowFrom(mirror);
    await writeDumbLists(repo, mirror);
  } finally {
    repo.remove();
  }
  return { changes: [{ ...record, advertised: job.advertised, links: job.links }] };
};
