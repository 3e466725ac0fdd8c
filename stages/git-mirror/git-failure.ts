import { withoutCredentials } from "../../core/url-credentials.ts";
import type { Failure } from "../../net/failure.ts";

export const NOT_FOUND = "repository not found";
export const NEEDS_CREDENTIALS = "the repository needs credentials, or does not exist";
/** If the origin rejects an id that it has just advertised, it must have changed in between. */
export const NO_SUCH_OBJECT: Failure = { detail: "the origin changed during the transfer", retry: {} };

/** An error while communicating with an origin. */
export class OriginError extends Error {
  readonly failure: Failure;

  constructor(failure: Failure) {
    super(failure.detail);
    this.failure = failure;
  }
}

const UNREACHABLE = { unreachable: true };

/** Git exits with 128 for every error, so only its message shows the cause. The first matching row wins. */
const KNOWN: [RegExp, Failure][] = [
  [/No space left on device|Disk quota exceeded/, { detail: "the disk is full. Free some space and run again." }],
  [/could not read (?:Username|Password)|unable to get password/, { detail: NEEDS_CREDENTIALS }],
  [/Authentication failed/, { detail: "the origin refused the credentials" }],
  [
    /Permission denied \(|Too many authentication failures/,
    { detail: "ssh: permission denied. Load a key that the host accepts into ssh-agent." },
  ],
  [
    /Host key verification failed/,
    { detail: "ssh: the host's key is unknown or has changed. Connect once with ssh to check it." },
  ],
  [/repository (?:'.*' )?not found|not appear to be a git repository|repository not exported/i, { detail: NOT_FOUND }],
  [
    /certificate verification failed|SSL certificate problem/,
    { detail: "the certificate is not trusted. Name its CA in ca_file." },
  ],
  [/Could not resolve|unable to look up/, { detail: "host not found", retry: UNREACHABLE }],
  [
    /Connection refused|Failed to connect|unable to connect|No route to host|is unreachable/,
    { detail: "could not connect", retry: UNREACHABLE },
  ],
  [/not our ref|unadvertised object|no such remote ref/, NO_SUCH_OBJECT],
  [/Operation too slow|timed out/, { detail: "the transfer stalled", retry: {} }],
];

const CONNECTION_LOST =
  /early EOF|unexpected disconnect|hung up|Connection (?:reset|closed)|Empty reply|transfer closed|RPC failed|Recv failure|non-properly terminated/;

/** Summarizes git's standard error in one short line. */
export function gitFailure(stderr: string): Failure {
  const known = KNOWN.find(([pattern]) => pattern.test(stderr));
  if (known) return known[1];
  const status = /(?:returned error:|HTTP|response) ([345]\d\d)\b/.exec(stderr)?.[1];
  if (status) return { detail: `HTTP ${status}`, ...(/^(?:408|429|5..)$/.test(status) && { retry: {} }) };
  if (CONNECTION_LOST.test(stderr)) return { detail: "the connection was lost", retry: {} };
  const lines = stderr
    .split(/[\r\n]+/)
    .filter((line) => line && !/^(?:warning|hint):|\d+% \(|^remote: (?:Enumerating|Total)/i.test(line));
  const reason = lines[0]?.replace(/^(?:fatal|error): (?:unable to access '.*?': )?/, "");
  return reason
    ? { detail: withoutCredentials(reason.slice(0, 2000)).slice(0, 200) }
    : { detail: "git was killed", retry: {} };
}
