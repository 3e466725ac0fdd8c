import type { OutgoingHttpHeaders } from "node:http";

/** The reason why a git request is refused. Git prints the message to its user, after `remote:`. */
export class GitRequestError extends Error {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders;

  constructor(status: number, message: string, headers: OutgoingHttpHeaders = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

export function busyError(why: string): GitRequestError {
  return new GitRequestError(503, `${why}. Try again shortly.`, { "Retry-After": "10" });
}
