import { domainToASCII, domainToUnicode } from "node:url";
import {
  joinPath,
  joinQuery,
  type Parameter,
  readablePath,
  readableQuery,
  resolveSegments,
  splitOnce,
  splitPath,
  splitQuery,
} from "./components.ts";
import { quote, unquote } from "./percent.ts";

// Based on RFC 3986, appendix B. It matches any text.
const PARTS = /^(?:([a-z][a-z\d+.-]*):)?(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is;
const HOST_AND_PORT = /^(?:\[([^\]]*)\](?=:|$)|([^:]*))(?::(.*))?$/s;
const DELIMITERS = "%/:=&?#+!$,;'@()*[]|";

/** Normalizes a URL as hoardy-web does. Use it to compare URLs and to name files, not to send requests. */
export function netUrl(text: string): string {
  return new CapturedUrl(text).net;
}

/** The parts of a URL exactly as captured. `URL` would resolve dots, drop default ports and reject unusual URLs. */
export class CapturedUrl {
  readonly scheme: string;
  readonly rawHostname: string;
  readonly netHostname: string;
  readonly hostname: string;
  readonly port: string;
  readonly rawPath: string;
  readonly rawQuery: string;
  readonly queryMark: string;
  readonly fragment: string;
  readonly fragmentMark: string;
  readonly #beforeHost: string;
  readonly #afterHost: string;

  constructor(text: string) {
    const cleaned = text.replace(/^[\0- ]+|[\t\r\n]/g, "");
    const [, scheme = "", authority = "", path = "", query, fragment] = PARTS.exec(cleaned) ?? [];
    const hostStart = authority.lastIndexOf("@") + 1;
    const [, literal, name = "", port] = HOST_AND_PORT.exec(authority.slice(hostStart)) ?? [];
    const bracketed = literal !== undefined;
    this.scheme = scheme.toLowerCase();
    this.rawHostname = literal ?? name;
    [this.netHostname, this.hostname] = bracketed
      ? [literal.toLowerCase(), literal.toLowerCase()]
      : normalizeHost(name);
    this.port = port ?? "";
    this.rawPath = path;
    this.rawQuery = query ?? "";
    this.queryMark = query || (query === "" && fragment === undefined) ? "?" : "";
    this.fragment = fragment ?? "";
    this.fragmentMark = fragment === undefined ? "" : "#";
    this.#beforeHost = normalizeUser(authority.slice(0, Math.max(0, hostStart - 1))) + (bracketed ? "[" : "");
    this.#afterHost = (bracketed ? "]" : "") + (port === undefined ? "" : `:${port}`);
  }

  get netloc(): string {
    return this.#beforeHost + this.hostname + this.#afterHost;
  }

  get segments(): string[] {
    return splitPath(this.rawPath);
  }

  get resolvedSegments(): string[] {
    return resolveSegments(this.segments);
  }

  get parameters(): Parameter[] {
    return splitQuery(this.rawQuery);
  }

  get filledParameters(): Parameter[] {
    return this.parameters.filter(([, value]) => value);
  }

  /** The fragment, including its `#`. */
  get hash(): string {
    return this.fragmentMark + this.fragment;
  }

  get net(): string {
    return quote(this.#write(this.netHostname, joinPath(this.segments), joinQuery(this.parameters)), DELIMITERS);
  }

  get readable(): string {
    return this.#write(this.hostname, readablePath(this.segments), readableQuery(this.parameters));
  }

  get readableResolved(): string {
    const segments = this.resolvedSegments;
    const path = readablePath(segments) + (this.rawPath.endsWith("/") ? "/" : "");
    const root = this.rawHostname && segments.length > 0 ? "/" : "";
    return this.#write(this.hostname, root + path, readableQuery(this.filledParameters));
  }

  #write(host: string, path: string, query: string): string {
    const rest = this.rawHostname ? `//${this.#beforeHost}${host}${this.#afterHost}${path || "/"}` : path;
    return `${this.scheme && `${this.scheme}:`}${rest}${this.queryMark}${query}`;
  }
}

/** A name that IDNA rejects is only put in lower case. */
function normalizeHost(raw: string): [ascii: string, unicode: string] {
  // hoardy-web replaces `_` with `-`, and the folder names in existing archives depend on that.
  const name = unquote(raw).trim().replaceAll("_", "-");
  const plain = name.toLowerCase().replace(/[\p{Cc}/\\?#@:]/gu, (character) => quote(character));
  // Only international names go through IDNA, because Node also rewrites names that look like numbers, and cuts a name
  // at a delimiter.
  const international = /[^ -~]|xn--/.test(plain) && !plain.includes("%");
  const ascii = international ? domainToASCII(name) : "";
  return ascii ? [ascii, domainToUnicode(ascii)] : [plain, plain];
}

function normalizeUser(userinfo: string): string {
  const [user, password] = splitOnce(userinfo, ":").map((part = "") => quote(unquote(part)));
  if (!user) return "";
  return password ? `${user}:${password}@` : `${user}@`;
}
