// What crosses between the orchestrator and the workers. All of it is plain JSON data.
import type { Links } from "../vault/mirror-links.ts";
import type { Change, Source } from "../vault/record.ts";
import type { CrawlJob } from "./crawl/crawl-job.ts";
import type { AptSuiteJob } from "./index-set/index-set-job.ts";
import type { MirrorJob } from "./mirror.ts";
import type { OrganizeJob } from "./organize.ts";
import type { ExpandJob } from "./resolve/resolve-job.ts";
import type { ScanJob } from "./scan.ts";

/** What every job has, whatever its stage. */
export interface JobBase {
  /** Jobs of one stage with the same key are one job. For a URL it is `keyOf` that URL. */
  key: string;
  /** Without credentials: it is shown and stored. */
  url: string;
  /** The host and port whose limit and pauses the job obeys. Empty for local work. */
  host: string;
  /** Where it was asked for, as `file:line`. */
  askedBy: string;
  sources: Source[];
  /** The operator wrote this URL. If not, invariant 6 of docs/architecture.md applies to it. */
  trusted: boolean;
  /** `user:password`, if the operator wrote it into the URL. */
  userinfo?: string;
  /** The URL whose stored redirect led here. Credentials are given as if that redirect were being followed. */
  redirectedFrom?: string;
  /** The operator's site that links here. An untrusted job may use the credentials of that service, and only there. */
  listedSite?: string;
  /**
   * Jobs to run first, with all that follows from them. Work that shares a budget goes in rounds: each needs a
   * batch of jobs, and hands what is left of the budget to the next.
   */
  needs?: Job[];
  /** The orchestrator puts this in place of `needs`: by key, those that were absent, were skipped or failed. */
  unmet?: Record<string, Status>;
}

export interface FetchJob extends JobBase {
  stage: "fetch";
  /** The `Accept` headers to ask with, one request each. Absent: only the one that takes any type. */
  accepts?: string[];
  /** Lower-case hex. */
  sha256?: string;
  /** A published hash, as `sha512-BASE64` (also sha1, sha256, sha384) or Go's `h1:BASE64`. Of several, one must match. */
  integrity?: string;
  /** A held copy needs no request. */
  immutable?: boolean;
  /** Items of this index that the tree now holds whole, and that are no longer to be withheld. */
  offers?: string[];
  /** Any refusal by the origin (4xx) means that there is no such file. */
  optional?: boolean;
  /** This cycle has fetched it already, so only its record's sources are brought up to date. */
  isRepeat?: boolean;
}

/** What to bring along with a mirror. An entry's word counts before the config's, and the default is yes. */
export interface GitSwitches {
  submodules?: boolean;
  lfs?: boolean;
}

export interface GitMirrorJob extends JobBase, GitSwitches {
  stage: "git-mirror";
  /** Patterns of refs to leave at the origin, such as `refs/pull/*`. */
  excludeRefs: string[];
  /** Full ids of commits that the mirror must hold, even if no ref of the origin leads to them. */
  commits?: string[];
  /** As `commits`, but a parent repository names them, and it is no failure if the origin lacks one. */
  gitlinks?: string[];
  /** Of a submodule: how many parents are above it. */
  depth?: number;
  /** A submodule that no wanted commit has. If it cannot be had, it is skipped. */
  optional?: boolean;
  /** The missed URLs from which this repository was inferred: they run if the origin is no git server. */
  otherwise?: FetchJob[];
}

export interface UpdateServerInfoJob extends JobBase {
  stage: "update-server-info";
  /** Goes into the mirror's record only after this stage, so that a kill before it is not taken for done. */
  advertised?: string;
  /** The newest, since the mirror's job may run again while this one holds the older record. */
  links?: Links;
}

export type Job =
  | FetchJob
  | AptSuiteJob
  | CrawlJob
  | ExpandJob
  | GitMirrorJob
  | UpdateServerInfoJob
  | ScanJob
  | OrganizeJob
  | MirrorJob;

export type Status = "new" | "changed" | "unchanged" | "absent" | "skipped" | "failed";

/** What the user is told of a job. */
export interface Result {
  status: Status;
  /** The verb of the printed line: `download`, `clone`, `update`. */
  action: string;
  /** Why, for a job that did not simply succeed. */
  detail?: string;
  /** Bytes of bodies or packs that were transferred. */
  bytes?: number;
}

export interface Outcome {
  /** Absent when there is nothing to tell: a step of a larger item went well, or the job was handed on. */
  result?: Result;
  /** Records to commit. A path from `Tree.stagingPath` is moved to its place, and so is an adopted mirror. */
  changes?: Change[];
  /** Where the body is, if no change says so. It saves the report a lookup. */
  heldAt?: string;
  /** Jobs that follow. They start once the changes are committed. */
  next?: Job[];
  /** Set beside a failed result if another try may go better. The orchestrator owns the count and the backoff. */
  retry?: Retry;
  /** What a local job found, for the command that ran it. Plain JSON data, whose type the stage's file declares. */
  data?: unknown;
}

export interface Retry {
  /** The origin asked for a pause this long. It holds for all of the host's jobs. */
  pauseMs?: number;
  /** The host could not be reached at all. */
  unreachable?: boolean;
  /** The try got further than the one before, so it does not count against the limit. */
  progressed?: boolean;
}
