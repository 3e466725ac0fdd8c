import type { Links } from "../../vault/mirror-links.ts";
import type { Job } from "../job.ts";
import type { MergeRules } from "../merge-jobs.ts";

export interface UpdateServerInfoJob extends Job {
  stage: "update-server-info";
  /** Goes into the mirror's record only after this stage, so that a kill before it is not taken for done. */
  advertised?: string;
  /** The newest, since the mirror's job may run again while this one has the older record. */
  links?: Links;
}

/** The last of the jobs is the newest. */
export const serverInfoMergeRules: MergeRules<UpdateServerInfoJob> = {
  merge: (jobs) => ({ advertised: jobs.at(-1)?.advertised, links: jobs.at(-1)?.links }),
};
