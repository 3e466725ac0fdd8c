// The modes of `serve`. Each row defines a flag, a key of the `serve:` block, and the text printed at start-up.
import { displayPath } from "../core/input-file.ts";
import { formatCount, formatSize } from "../core/units.ts";
import type { Expansion } from "../pipeline/input/load-proxy-config.ts";
import type { Modes } from "../servers/proxy/modes.ts";
import { readFilter, readLogin, readPattern, readReverse, readSize, readUpstream } from "./mode-values.ts";

export interface Mode {
  /** In commander's syntax. The config key is the long flag in snake case, without a leading `no`. */
  flags: string;
  help: string;
  repeats?: true;
  /** How variables and paths in the key's value are expanded. The shell does that for a flag. */
  expands?: Expansion;
  needsOnline?: true;
  /** The modes of one group exclude each other. */
  group?: string;
  /** The mode changes responses, so `exec` reads its key too. */
  changesResponses?: true;
  /** Parses one value, and returns what to add to `modes`. Errors are `VaultError`s that never show a password. */
  read(text: string, modes: Modes): Modes | Promise<Modes>;
  /** The text to print at start-up, if the mode is on. */
  describe(modes: Modes): string | false | undefined;
}

export const MODES: readonly Mode[] = [
  {
    flags: "--nonanonymous",
    help: "require a user and password, but accept any",
    group: "authentication",
    read: () => ({ authentication: { kind: "nonanonymous" } }),
    describe: ({ authentication }) => authentication?.kind === "nonanonymous" && "any user and password",
  },
  {
    flags: "--singleuser <user:password>",
    help: "allow only this user",
    group: "authentication",
    expands: "secret",
    read: (text) => ({ authentication: { kind: "singleuser", ...readLogin(text) } }),
    describe: ({ authentication }) => authentication?.kind === "singleuser" && "one user's password",
  },
  {
    flags: "--htpasswd <file>",
    help: "allow the users in this Apache htpasswd file",
    group: "authentication",
    expands: "path",
    read: (file) => ({ authentication: { kind: "htpasswd", file } }),
    describe: ({ authentication: by }) => by?.kind === "htpasswd" && `passwords from ${displayPath(by.file)}`,
  },
  {
    flags: "-R, --reverse <url>",
    help: "act as a reverse proxy for this URL",
    read: (text) => ({ reverse: readReverse(text) }),
    describe: ({ reverse }) => reverse && `reverse for ${reverse.href}`,
  },
  {
    flags: "--socks",
    help: "accept SOCKS5 too, on the same port",
    read: () => ({ socks: true }),
    describe: ({ socks }) => socks && "SOCKS5",
  },
  {
    flags: "-U, --upstream <url>",
    help: "make every outgoing connection through this proxy",
    needsOnline: true,
    expands: "secret",
    read: (text) => ({ upstream: readUpstream(text) }),
    describe: ({ upstream }) => upstream && `upstream proxy ${upstream.origin}`,
  },
  {
    flags: "--ignore <regex>",
    help: "do not intercept tunnels whose host:port matches",
    needsOnline: true,
    repeats: true,
    read: (text, { ignore = [] }) => ({ ignore: [...ignore, readPattern(text)] }),
    describe: ({ ignore }) => ignore && `untouched tunnels to ${sources(ignore)}`,
  },
  {
    flags: "--tcp <regex>",
    help: "intercept TLS and log raw messages for tunnels whose host:port matches",
    needsOnline: true,
    repeats: true,
    read: (text, { tcp = [] }) => ({ tcp: [...tcp, readPattern(text)] }),
    describe: ({ tcp }) => tcp && `logged tunnels to ${sources(tcp)}`,
  },
  {
    flags: "--no-upstream-cert",
    help: "online, do not copy the names of an origin's certificate",
    read: () => ({ upstreamCert: false }),
    describe: ({ upstreamCert }) => upstreamCert === false && "no names from origins' certificates",
  },
  {
    flags: "--insecure",
    help: "do not verify origins' certificates",
    needsOnline: true,
    read: () => ({ insecure: true }),
    describe: ({ insecure }) => insecure && "origins' certificates NOT verified",
  },
  {
    flags: "--setheader <:filter:name:value>",
    help: "set a header on the requests or responses that match",
    repeats: true,
    changesResponses: true,
    async read(text, { setHeaders = [] }) {
      const { parseSetHeader } = await import("../servers/proxy/rewrite/parse-set-header.ts");
      return { setHeaders: [...setHeaders, parseSetHeader(text)] };
    },
    describe: ({ setHeaders }) => setHeaders && formatCount(setHeaders.length, "header rule"),
  },
  {
    flags: "-t, --stickycookie <filter>",
    help: "send a host's cookies again with the requests that match",
    needsOnline: true,
    read: async (text) => ({ stickyCookie: await readFilter(text) }),
    describe: ({ stickyCookie }) => stickyCookie && "sticky cookies",
  },
  {
    flags: "-u, --stickyauth <filter>",
    help: "send a host's Authorization again with the requests that match",
    needsOnline: true,
    read: async (text) => ({ stickyAuth: await readFilter(text) }),
    describe: ({ stickyAuth }) => stickyAuth && "sticky authentication",
  },
  {
    flags: "--stream <size>",
    help: "how much of a body a filter or a route may read (default: 16MiB)",
    changesResponses: true,
    read: (text) => ({ streamBytes: readSize(text) }),
    describe: ({ streamBytes }) => streamBytes !== undefined && `bodies buffered up to ${formatSize(streamBytes)}`,
  },
  {
    flags: "--routes <file>",
    help: "handle requests with this JavaScript module",
    expands: "path",
    changesResponses: true,
    read: (routes) => ({ routes }),
    describe: ({ routes }) => routes && `routes from ${displayPath(routes)}`,
  },
];

function sources(patterns: RegExp[]): string {
  return patterns.map(({ source }) => source).join(" or ");
}
