// What jobs of all stages are made from.
import { endpointOf } from "../core/hosts.ts";
import type { Job, Requester } from "./job.ts";

type JobFields = Omit<Job, "stage">;

/** The host and port whose limits a job for this URL obeys. */
export function hostOf(url: URL): string {
  const { host, port } = endpointOf(url);
  return `${host}:${port}`;
}

/** Without any other field of `requester`, which is often a whole job. */
export function requesterOf({ askedBy, sources, trusted }: Requester): Requester {
  return { askedBy, sources, trusted };
}

/** What a job has that works on local files, and so has no URL and no host. */
export function localJobBase(key: string): JobFields {
  return { key, url: "", host: "", askedBy: "", sources: [], trusted: true };
}

export function jobId(job: Job): string {
  return `${job.stage} ${job.key}`;
}
