// What passes between the pipeline and the workers. All of it is plain JSON data. Each stage adds fields of its own.
import type { Access } from "../net/credentials.ts";
import type { Retry } from "../net/failure.ts";
import type { Change, Source, Status } from "../vault/record.ts";

export type { Status };

export type StageName =
  | "fetch"
  | "index-set"
  | "crawl"
  | "identify"
  | "resolve"
  | "git-mirror"
  | "update-server-info"
  | "scan"
  | "organize"
  | "mirror";

/** What every job has, whatever its stage. */
export interface Job extends Access {
  stage: StageName;
  /** Jobs of one stage with the same key are one job. For a URL it is `keyOf` that URL. */
  key: string;
  /** Without credentials: it is shown and stored. */
  url: string;
  /** The host and port whose limit and pauses the job obeys. Empty for local work. */
  host: string;
  /** Where it was asked for, as `file:line`. */
  askedBy: string;
  sources: Source[];
  /** Jobs with the same lock run one at a time, in order. Each starts when the one before has been committed. */
  lock?: string;
  /** Jobs to run first, with all that follows from them. */
  needs?: Job[];
  /** The pipeline replaces `needs` with this: by key, the status of each that was absent, was skipped or failed. */
  unsuccessful?: Record<string, Status>;
}

/** On whose behalf a job runs. */
export type Requester = Pick<Job, "askedBy" | "sources" | "trusted">;

/** What the user is told about a job. */
export interface Result {
  status: Status;
  /** The verb of the printed line: `download`, `clone`, `update`. */
  action: string;
  /** The reason or a note, if the job did not simply succeed. */
  detail?: string;
  /** Bytes of bodies or packs that were transferred. */
  bytes?: number;
}

export interface Outcome {
  /** Undefined if there is nothing to report: a step of a larger task succeeded, or follow-up jobs replace this one. */
  result?: Result;
  /** Records to commit. A file from `Tree.stagingPath` is moved into the tree, and so is an adopted mirror. */
  changes?: Change[];
  /** The body's path, if it is not in `changes`. This saves the report a lookup. */
  storedAt?: string;
  /** Jobs that follow. They start once the changes are committed. */
  next?: Job[];
  /** Set with a failed result if a retry may succeed. The pipeline counts the attempts and chooses the backoff. */
  retry?: Retry;
  /** What a local job found, for whoever ran it. Plain JSON data, whose type the stage's file declares. */
  data?: unknown;
}
