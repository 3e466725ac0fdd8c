import type { Links } from "../../vault/mirror-links.ts";
import type { Job } from "../job.ts";
import type { MergeRules } from "../merge-jobs.ts";

export interface UpdateServerInfoJob extends Job {
  stage: "update-server-info";
  /**
   * Written to the mirror's record only after this stage, so that an update killed earlier is not treated as finished.
   */
  advertised?: string;
  /** The newest links, since the mirror's job may run again while this job has the older record. */
  links?: Links;
}

/** The last of the jobs is the newest. */
export const serverInfoMergeRules: MergeRules<UpdateServerInfoJob> = {
  merge: (jobs) => ({ advertised: jobs.at(-1)?.advertised, links: jobs.at(-1)?.links }),
};
