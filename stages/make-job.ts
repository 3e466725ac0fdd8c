// Helpers for building the jobs of any stage.
import { endpointOf } from "../core/hosts.ts";
import type { Job, Requester } from "./job.ts";

type JobFields = Omit<Job, "stage">;

/** The host and port whose limits a job for this URL obeys. */
export function hostOf(url: URL): string {
  const { host, port } = endpointOf(url);
  return `${host}:${port}`;
}

/** Copies only the requester's fields, since `requester` is often a whole job. */
export function requesterOf({ askedBy, sources, trusted }: Requester): Requester {
  return { askedBy, sources, trusted };
}

/** The common fields of a job that works on local files, and so has no URL or host. */
export function localJobBase(key: string): JobFields {
  return { key, url: "", host: "", askedBy: "", sources: [], trusted: true };
}

export function jobId(job: Job): string {
  return `${job.stage} ${job.key}`;
}
